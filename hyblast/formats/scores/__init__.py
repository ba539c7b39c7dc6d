"""Private: substitution matrices and tables of frequencies."""
