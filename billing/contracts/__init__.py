"""A contract's life: joining, declaring, changing and leaving."""
