"""An extract from a database, through SQLAlchemy, which is imported only when one is read."""
