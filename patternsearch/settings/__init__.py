"""What users type or save, turned into typed values. Each setting is declared once."""
