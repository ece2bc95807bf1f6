"""The screens. Their wording is in the templates."""
