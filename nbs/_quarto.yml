# nbdev looks for this file. The site's settings are in ../_quarto.yml, and `make site` builds it.
