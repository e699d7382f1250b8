"""Alembic runs this with the connection, and the transaction, of the store that is opening.

A migration is frozen with its format. It imports nothing from outside this folder, so that no later
change to the package can alter what it does to stored rows.
"""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
