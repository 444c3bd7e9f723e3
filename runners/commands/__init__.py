"""One file for each command, named after it. `publishing` and `outcomes` serve several."""
