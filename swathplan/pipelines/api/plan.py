"""The plan as users hold it: its data, and the ways to write and show it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from swathplan.errors import InputError
from swathplan.pipelines.api.checking import mission_of
from swathplan.pipelines.api.rescoring import rescore
from swathplan.pipelines.outputs import files
from swathplan.pipelines.outputs.headline import notebook_html
from swathplan.pipelines.outputs.wording import describe
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.stored import read_plan
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EDITED = "The plan was edited after its check, so its figures are out of date. Writing it renews them."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(PlanData):
    """What to image and download, what that covers, and how far it can be from the best.

    Get one from `swathplan.plan` or `swathplan.load_plan`. Each table has the columns of its file.
    An edited plan is checked and scored again before it is written or drawn, which needs its scenario.
    """

    _mission: Mission | None = None  # a field, so that `dataclasses.replace` hands it on

    def plot(self) -> "Figure":
        """The picture of map.png. A notebook shows it; elsewhere, call its `savefig`."""
        return files.map_figure(self._checked())

    def report(self) -> str:
        """The text of report.html."""
        return files.report_text(self._checked())

    def write(self, folder: str | Path, formats: str | Iterable[str] | None = None) -> None:
        """Write the result files, in place of any earlier results there. Other files are left alone.

        `formats` adds exports: any of gpkg, parquet, kml, czml and csv. An edited plan is checked and scored
        again first. That raises `PlanRejectedError` if it breaks a rule, and `InputError` with no scenario.
        """
        files.write_plan(self._checked(), Path(folder), formats)

    def _checked(self) -> PlanData:
        """This plan if it is as it was checked. Otherwise a new one, checked and scored again."""
        edit = self.sign_of_edit()
        if edit is None:
            return self
        if self._mission is None:
            raise InputError(
                f"the plan was edited after its check ({edit}), so its figures may be false. "
                "To have it checked and scored again, load it with `load_plan(folder, scenario)`."
            )
        return rescore(self._mission, self)

    def __repr__(self) -> str:
        if self.sign_of_edit():
            return f"<Plan: {_EDITED}>"
        return f"<Plan: {' '.join(describe(self.summary, self.periods, self.targets))}>"

    def _repr_html_(self) -> str:
        # Scoring again may be slow or fail, and a display should be neither.
        return f"<p>{_EDITED}</p>" if self.sign_of_edit() else notebook_html(self)


def load_plan(folder: str | Path, scenario: Scenario | None = None) -> Plan:
    """The plan that `Plan.write` or `swathplan plan` left in a folder.

    Give its `scenario` to write or show it after an edit, whether that was made in the files or in memory.
    """
    data = read_plan(folder)
    mission = None if scenario is None else mission_of(scenario, data.summary, data.tables)
    return Plan(**vars(data), _mission=mission)
