#!/bin/sh
# The Makefile puts this in .venv as nbdev-docs and nbdev-preview. nbdev's own cannot draw the
# sliders' frames, and have no hook that runs before they try to install Quarto as root.
case $0 in
  *docs) target=site ;;
  *) target=preview ;;
esac
exec make --no-print-directory -C "$(dirname "$0")/../.." $target
