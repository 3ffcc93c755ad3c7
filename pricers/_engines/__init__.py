"""The PDE and the closed forms, on the models and products that `monte_carlo` takes."""
