"""This module holds a running workbench: its folder, the open plan, and the one operation in the background."""

from __future__ import annotations

import datetime
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gtfscrew.cut.many_days import Progress
from gtfscrew.editing.history import Step
from gtfscrew.editing.proposals import ProposalSearch
from gtfscrew.editing.runs import RunEditor, RunState
from gtfscrew.errors import Conflict, InputError, counted, some
from gtfscrew.export.pages.comparison import ComparedPlan, Comparison, side_by_side
from gtfscrew.feed.reader import open_feed, read_feed
from gtfscrew.feed.source import Source
from gtfscrew.model import Cut
from gtfscrew.rules.files import dump_rules, parse_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.solve.problem import Run
from gtfscrew.store import names
from gtfscrew.store.journal import Journal
from gtfscrew.store.plan_files import plan_files
from gtfscrew.store.save import holds_a_plan, refuse_unless_free, refuse_unless_free_for_roster
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.waiting_plan import save_or_keep
from gtfscrew.store.workspace import Workspace
from gtfscrew.workflows.explain import explain
from gtfscrew.workflows.memory import without_cycle_collection
from gtfscrew.workflows.plan import make_plans
from gtfscrew.workflows.request import Request
from gtfscrew.workflows.roster import roster_plan
from gtfscrew.workflows.roster_request import RosterRequest
from gtfscrew.workflows.workbench.background import BackgroundOperation
from gtfscrew.workflows.workbench.contract import ContractEditor
from gtfscrew.workflows.workbench.live_pick import LivePick
from gtfscrew.workflows.workbench.open_plan import OpenPlan

_PROPOSAL_SECONDS = 10
_REPLACING_THE_PLAN = ("plan", "roster")
"""These kinds of background operation end by replacing the open plan."""


class Proposal(NamedTuple):
    search: ProposalSearch
    found: list[Run]

    @property
    def changes(self) -> dict[str, RunState | None]:
        return self.search.changes(self.found)


class Explanation(NamedTuple):
    cut: Cut
    """This is the day as it was explained, which later changes by hand replace."""
    content: dict[str, Any]


class Session:
    """This is the state that all of a workbench's browser tabs share.

    Callers must hold `lock`. `revision` rises with every change, so that a page which missed one can tell.
    """

    def __init__(self, target: Path | None, output: Path | None, rules_file: Path | None) -> None:
        self.lock, self.revision = threading.RLock(), 0
        self.scenario, self.notices = "", list[str]()
        self.opened: OpenPlan | None = None
        self.operation: BackgroundOperation | None = None
        self.proposal: Proposal | None = None
        self.explanations: dict[RunEditor, Explanation] = {}
        self._pick: LivePick | None = None
        self._contract: ContractEditor | None = None
        self._compared_rules: tuple[tuple[int, ...], OpenPlan | None, bool] = ((), None, False)
        if rules_file and not rules_file.is_file():
            raise InputError(f"--rules: there is no file {rules_file}. To start from a preset, pick it in the page.")
        self._feed = open_feed(target) if target and not holds_a_plan(target) else None
        if target and self._feed:
            self.workspace = Workspace.for_feed(target, output, rules_file)
        elif target and output:
            raise InputError("-o is for a feed. A plan is saved where it is, or as a scenario inside it.")
        else:
            self.workspace = Workspace(target or output or Path("plan"), rules_file)
        if holds_a_plan(self.workspace.folder):
            self.open("")
        elif self._feed:
            self.contract.feed = read_feed(self._feed)
        if unsaved := [name for name in self.workspace.scenarios() if self._has_unsaved_steps(name)]:
            self.notices.append(f"The scenario {some(unsaved)} has unsaved changes. Open it under Scenarios and files.")

    def _has_unsaved_steps(self, scenario: str) -> bool:
        return Journal(self.workspace.plan_folder(scenario)).has_unsaved_steps()

    @without_cycle_collection()
    def open(self, scenario: str) -> None:
        """Open a scenario, or read the open plan again. Unsaved changes stay in their plan's journal."""
        self.opened = OpenPlan(self.workspace.plan_folder(scenario))
        for editor in self.opened.run_editors:
            editor.cut()
        self.opened.roster()
        self.scenario, self.proposal, self.explanations = scenario, None, {}
        self.revision += 1
        if self._contract:
            self._contract.plan_rules = self.opened.stored.read(names.RULES)

    @property
    def open_plan(self) -> OpenPlan:
        if self.opened is None:
            raise InputError("There is no plan yet. Make one under Set up.")
        return self.opened

    def editor(self, day: int) -> RunEditor:
        if not 0 <= day < len(self.open_plan.run_editors):
            raise InputError("The plan has no such day type. Reload the page.")
        return self.open_plan.run_editors[day]

    @property
    def has_feed(self) -> bool:
        return bool(self._feed or self.opened) or self.workspace.uploaded_feed.is_file()

    @property
    def contract(self) -> ContractEditor:
        if not self.has_feed:
            raise InputError("There is no feed yet. Drop one on the page.")
        if self._contract is None:
            uploaded = (
                open_feed(self.workspace.uploaded_feed)
                if not self._feed and self.workspace.uploaded_feed.is_file()
                else None
            )
            source = self._feed or uploaded or self.open_plan.stored.feed_source()
            self._contract = ContractEditor(
                self.workspace, source, self.opened.stored.read(names.RULES) if self.opened else None
            )
        return self._contract

    def has_other_rules(self) -> bool:
        """Return whether the rules in the Set up view differ from those of the open plan."""
        if self.opened is None or (stamp := self.workspace.rules_stamp()) is None:
            return False
        if self._compared_rules[:2] != (stamp, self.opened):
            self._compared_rules = (stamp, self.opened, self._differs_from(self.opened.plan.rules))
        return self._compared_rules[2]

    def _differs_from(self, own: Rules) -> bool:
        try:
            if (data := self.workspace.read_rules()) is None:
                return False
            rules = parse_rules(data, self.workspace.rules_file).model_copy(update={"name": own.name})
        except (InputError, OSError):
            return True
        return dump_rules(rules) != dump_rules(own)

    def take_feed(self, upload: Path, name: str) -> None:
        """Use an uploaded feed from now on. It is kept only if it can be read."""
        try:
            feed = read_feed(replace(Source.at(upload, "trips.txt"), name=name, path=None))
        except InputError as error:
            raise InputError(str(error).replace(str(upload), name)) from None
        self.workspace.keep_feed(upload)
        self._feed, self._contract = feed.source, None
        self.contract.feed = feed

    def refuse_unless_current(self, revision: int) -> None:
        """Refuse a change from a page that missed an earlier one, or while the solver is replacing the plan."""
        if revision != self.revision:
            raise Conflict(
                "The plan was changed in another tab, so this was not done. This tab now shows those changes."
            )
        if self.operation and self.operation.is_running and self.operation.kind in _REPLACING_THE_PLAN:
            raise InputError("Wait for the solver, or stop it.")

    def _start(self, kind: str, work: Callable[[BackgroundOperation], None], seconds: float | None = None) -> None:
        if self.operation and self.operation.is_running:
            raise InputError("The solver is busy. Wait for it, or stop it.")
        self.operation = BackgroundOperation(kind, work, seconds)

    def _saved_plan(self) -> OpenPlan:
        if self.open_plan.is_changed:
            raise InputError("Save or undo your changes first, since this starts from the saved plan.")
        if self.open_plan.is_outdated:
            raise Conflict(f"{self.open_plan.folder} was changed elsewhere. Reload it first.")
        return self.open_plan

    def plan(self, request: Request, is_recut: bool, new_scenario: str | None) -> None:
        """Start planning in the background, into the open plan or into a new scenario, which is then opened."""
        rules, source = self.contract.rules(), self.contract.source
        scenario = self.scenario if new_scenario is None else new_scenario.strip()
        folder = self.workspace.plan_folder(scenario) if new_scenario is None else self.workspace.new_scenario(scenario)
        earlier = self._saved_plan().stored if self.opened and (is_recut or new_scenario is None) else None
        request = replace(request, start_from=earlier if is_recut else None)
        replaces = earlier.version if earlier and new_scenario is None else ""
        refuse_unless_free(folder, source.path, earlier)

        def work(operation: BackgroundOperation) -> None:
            (result,) = make_plans(source, [rules], replace(request, stop=operation.stop), operation.report)
            operation.report(Progress("Writing"))
            notices = self._keep_a_copy() if replaces else []
            new = plan_files(result, folder, request.start_from)
            new = replace(new, replaces=replaces, rights_from=self.workspace.folder)
            notices += save_or_keep([new], keep_in=self._spare_scenario())
            with self.lock:
                self.notices = notices
                self.open(scenario)

        self._start("plan", work, request.time_limit)

    def _spare_scenario(self) -> Path:
        """Return the folder in which to keep a search's result if it cannot replace the plan."""
        return self.workspace.plan_folder(self.workspace.free_scenario("New"))

    def _keep_a_copy(self) -> list[str]:
        """Save the open plan as a scenario, with its pins, waivers and roster, so that there is a way back."""
        with self.lock:
            name = self.workspace.free_scenario("Replaced")
            self.open_plan.save_as(self.workspace.new_scenario(name))
        return [f"The earlier plan is kept as the scenario {name}."]

    def build_roster(self, start: datetime.date | None, weeks: int, employees: str) -> None:
        self.start_roster(RosterRequest(start, weeks, self.workspace.table(employees) if employees else None))

    def live_pick(self) -> LivePick:
        """Return the cafeteria pick of the open plan, which must be as it was saved."""
        opened = self._saved_plan()
        if self._pick is None or self._pick.stored is not opened.stored:
            self._pick = LivePick(opened)
        return self._pick

    def start_roster(self, request: RosterRequest) -> None:
        folder = self._saved_plan().folder
        refuse_unless_free_for_roster(self.open_plan.stored)

        def work(operation: BackgroundOperation) -> None:
            operation.report(Progress("Building the roster"))
            result, notices = roster_plan(folder, request, self._spare_scenario())
            with self.lock:
                self.notices = [*(notice.message for notice in result.notices if notice.kind == "roster"), *notices]
                self.open(self.scenario)

        self._start("roster", work)

    def update_roster(self, request: RosterRequest, edits: Mapping[str, bytes] | None = None) -> None:
        """Bring the saved roster up to date at once, so that a refusal reaches the form that caused it."""
        result, notices = roster_plan(self._saved_plan().folder, request, self._spare_scenario(), edits)
        self.notices = [*(notice.message for notice in result.notices if notice.kind == "roster"), *notices]
        self.open(self.scenario)

    def ask_solver(self, day: int, runs: Collection[str] | None) -> None:
        search, cores = ProposalSearch(self.editor(day), runs), Request().cores

        def work(operation: BackgroundOperation) -> None:
            compile_kernels(cores)
            operation.report(Progress(f"Cutting {counted(len(search.tasks), 'task')}"))
            found = search.solve(_PROPOSAL_SECONDS, cores, operation.stop.is_set)
            with self.lock:
                if self.opened and search.editor in self.opened.run_editors:
                    self.proposal = Proposal(search, found)

        self._start("assist", work, _PROPOSAL_SECONDS)
        self.proposal = None

    def explain(self, day: int, seconds: float, only: Sequence[str]) -> None:
        """Start explaining a day type in the background, as it is on the screen."""
        editor = self.editor(day)
        cut, request = editor.cut(), Request(date=editor.work.day.date, time_limit=seconds)
        plan = replace(self.open_plan.plan, cuts=tuple(each.cut() for each in self.open_plan.run_editors))

        def work(operation: BackgroundOperation) -> None:
            content = explain(plan, replace(request, stop=operation.stop), operation.report, only)
            with self.lock:
                self.explanations[editor] = Explanation(cut, content)

        self._start("explain", work, seconds)

    def accept(self) -> Step:
        if self.proposal is None or self.proposal.search.is_stale:
            raise InputError("Some of that work has been moved since. Ask the solver again.")
        editor, changes, self.proposal = self.proposal.search.editor, self.proposal.changes, None
        label = f"Accept the solver's changes to {counted(len(changes), 'run')}"
        return self.open_plan.do(editor.history.step_to(label, editor.changes(changes)))

    def save_as(self, scenario: str) -> None:
        """Move the unsaved changes to a new scenario, and open it."""
        self.notices = self.open_plan.save_as(self.workspace.new_scenario(scenario.strip()))
        # The journal may have become another workbench's, which must not keep these changes from being saved.
        with suppress(Conflict):
            self.open_plan.revert(f"Move the changes to the scenario {scenario.strip()}")
        self.open(scenario.strip())

    def compare(self, scenarios: Sequence[str]) -> Comparison:
        """Compare the plan on the screen with each of these scenarios as it was saved."""
        opened = self.open_plan
        shown = f"{self.scenario or self.workspace.folder.name}{' (unsaved)' if opened.is_changed else ''}"
        entries = [ComparedPlan(shown, opened.result().summary, opened.plan.rules)]
        for scenario in scenarios:
            stored = StoredPlan.at(self.workspace.plan_folder(scenario))
            entries.append(ComparedPlan(scenario or self.workspace.folder.name, stored.summary, stored.own_rules()))
        return side_by_side(entries)
