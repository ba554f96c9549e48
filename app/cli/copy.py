"""`matric copy`: a whole store into a new one."""

import pandas as pd

from matric.cli.output import as_table
from matric.hydraulics.errors import InputError
from matric.hydraulics.messages import say
from matric.pipeline.progress import counted, progress
from matric.schema import tables
from matric.schema.copying import copy_store
from matric.schema.store import Store


def copy(source_name: str, target_name: str) -> None:
    # An empty name, as from a variable that is not set, would stand for the default store.
    if not (source_name and target_name):
        raise InputError("FROM and TO must not be empty.")
    source, target = Store(source_name), Store(target_name)
    copied = copy_store(source, target, progress)
    rows = [(name, digest.n_rows, str(digest)) for name, digest in copied.digests.items()]
    print(as_table(pd.DataFrame(rows, columns=["table", "rows", "digest"])))
    n_rows = counted(sum(digest.n_rows for digest in copied.digests.values()), "row")
    print(f"\nCopied {n_rows} from {source.location} to {target.location}, and verified them.")
    if copied.revision != tables.REVISION:
        print(f"The copy was then upgraded from format {copied.revision} to {tables.REVISION}.")
    if copied.left_out:
        say(f"warning: these are not matric's, and were not copied: {', '.join(copied.left_out)}")
