"""Running a user's SQL so that it cannot change the store."""

import duckdb
import pandas as pd

from matric.hydraulics.errors import InputError
from matric.schema import frames
from matric.schema.store import Store

_READ_ONLY = "The store is read-only here: give one SELECT statement."


def run_query(store: Store, query: str) -> pd.DataFrame:
    with store.reading() as connection:
        raw = frames.driver(connection)
        if store.location.path:
            try:
                # A read-only connection would still let COPY or EXPORT overwrite the file.
                statements = raw.extract_statements(query)
                if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                    raise InputError(_READ_ONLY)
                return frames.from_arrow(raw.execute(query).to_arrow_table())
            except duckdb.Error as error:
                raise InputError(f"The query failed: {error}") from None
        psycopg = connection.dialect.loaded_dbapi
        try:
            # A cursor can be declared for one query only, so nothing can end the transaction.
            with raw.cursor(name="user_query") as cursor:
                cursor.execute(query)
                return frames.from_rows([c.name for c in cursor.description], cursor.fetchall())
        except psycopg.Error as error:
            cause = store.location.scrub(error.diag.message_primary or str(error))
            raise InputError(f"The query failed: {cause}. {_READ_ONLY}") from None
