"""What a report is to hold."""

from dataclasses import dataclass

import sqlalchemy as sa

from matric.hydraulics.errors import unknown
from matric.schema.grouping import properties_named
from matric.schema.stand_ins import show_datasets
from matric.schema.store import Store


@dataclass(frozen=True)
class Scope:
    datasets: tuple[str, ...] = ()
    """Empty for the whole store."""
    group_by: tuple[str, ...] = ()
    """The properties whose levels are compared, as the user names them."""

    def check(self, store: Store) -> None:
        """Refuse a dataset that the store lacks, or a property that does not group its soils."""
        if self == WHOLE_STORE:
            return
        with store.reading() as connection:
            known = sorted(connection.scalars(sa.text("SELECT DISTINCT dataset FROM soils")))
            for name in self.datasets:
                if name not in known:
                    raise unknown("dataset", name, known)
            properties_named(connection, self.group_by, self.datasets)

    def narrow(self, connection: sa.Connection) -> None:
        """From now on the connection shows these datasets only."""
        if self.datasets:
            show_datasets(connection, self.datasets)


WHOLE_STORE = Scope()
