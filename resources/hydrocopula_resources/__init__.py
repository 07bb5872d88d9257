"""Example studies, report templates and icons of hydrocopula."""
