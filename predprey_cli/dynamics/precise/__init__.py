"""A model's equations with as many digits as they need. Import these modules only where floats leave a doubt."""
