"""Solutions of equations and of minimisations, differentiated where they were found."""
