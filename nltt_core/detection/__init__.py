"""Finding dust, specks, hairs and scratches."""
