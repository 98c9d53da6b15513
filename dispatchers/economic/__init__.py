"""Economic methods: at what output."""
