"""Input checks, small linear algebra and progress: what every chapter leans on."""
