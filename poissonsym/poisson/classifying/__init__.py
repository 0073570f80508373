"""What kind of structure it is: Bianchi types, normal forms and unimodularity."""
