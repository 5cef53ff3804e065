"""Are a claim and the papers' theorems true? Each answer says exactly what it showed."""
