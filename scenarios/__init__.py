"""Cases from files and built-in cases."""
