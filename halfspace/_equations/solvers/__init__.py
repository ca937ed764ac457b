"""Ways to factorise the matrix. Each knows only the form, the space and the loads."""
