"""Closing the runs that Prefect shows as going on, although their process has gone."""

from collections.abc import Iterator

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed

from matric.pipeline.orchestration.flows import FLOW_NAME
from matric.schema import runs
from matric.schema.store import Store

UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
_MESSAGE = "Its process was killed, or the machine went down."


def flow_runs(client: SyncPrefectClient, wanted: filters.FlowRunFilter) -> Iterator[FlowRun]:
    """matric's, in the order in which they were due. The server gives a page at a time."""
    offset = 0
    while page := client.read_flow_runs(
        flow_filter=filters.FlowFilter(name=filters.FlowFilterName(any_=[FLOW_NAME])),
        flow_run_filter=wanted,
        sort=FlowRunSort.EXPECTED_START_TIME_ASC,
        offset=offset,
    ):
        yield from page
        offset += len(page)


def in_states(states: list[StateType]) -> filters.FlowRunFilterState:
    return filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=states))


def close(client: SyncPrefectClient, run: FlowRun) -> None:
    """With its tasks."""
    tasks = client.read_task_runs(
        task_run_filter=filters.TaskRunFilter(
            flow_run_id=filters.TaskRunFilterFlowRunId(any_=[run.id]),
            state=filters.TaskRunFilterState(type=filters.TaskRunFilterStateType(any_=UNDER_WAY)),
        )
    )
    for task in tasks:
        client.set_task_run_state(task.id, Crashed(message=_MESSAGE), force=True)
    client.set_flow_run_state(run.id, Crashed(message=_MESSAGE), force=True)


def close_unscheduled(store: Store) -> None:
    """Those of `matric run` on this store. A schedule closes its own."""
    wanted = filters.FlowRunFilter(
        state=in_states(UNDER_WAY), deployment_id=filters.FlowRunFilterDeploymentId(is_null_=True)
    )
    with get_client(sync_client=True) as client:
        db = str(store.location)
        own = [run for run in flow_runs(client, wanted) if run.parameters.get("db") == db]
        if not own or not store.exists:
            return
        with store.reading() as connection:
            rows = [runs.of_flow_run(connection, str(run.id)) for run in own]
        for run, row in zip(own, rows, strict=True):
            if row and row.process.is_gone:
                close(client, run)
