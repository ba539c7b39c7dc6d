"""Private: the shipped substitution matrices, installed as hyblast.matrices."""
