"""The desktop wizard of hydrocopula."""
