"""Private: proteins against a library of HMMER's models. Our filters pick the pairs, and pyhmmer scores them."""
