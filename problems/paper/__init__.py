"""The paper's four problems."""
