"""What a run over a workspace is asked to do. It is a flow's parameter, so it is plain data and holds no secret."""

from dataclasses import dataclass, field
from pathlib import Path

from puzzle.pipeline import check_days
from puzzle.settings import Settings
from puzzle.sources.services import check_groups, is_remote
from puzzle.sources.web_files import check_no_url


@dataclass(frozen=True)
class Job:
    """The arguments of `puzzle daily`, `puzzle serve` and `puzzle backfill`."""

    workspace: Path
    #: Names of services, paths of files and folders, or ``env:NAME`` for the URL in that variable.
    sources: tuple[str, ...] = ()
    #: CelesTrak's groups; empty for the default ones.
    groups: tuple[str, ...] = ()
    object_tables: tuple[Path, ...] = ()
    window_days: float = 14.0
    #: How far newly catalogued objects are followed back.
    trace_days: float = 180.0
    settings: Settings = field(default_factory=Settings)
    #: Whether additions to the watch list are announced too. The webhook then also gets new leads.
    alert_watch: bool = False
    #: Whether the webhook is told of the watch's own problems.
    alert_problems: bool = False
    ignore_checksums: bool = False
    #: Without one, the table that CelesTrak last gave the workspace is used, if there is any.
    space_weather: Path | None = None
    #: The operator's satellites: a list of numbers, or element sets.
    fleet: Path | None = None

    def __post_init__(self) -> None:
        check_days("--window", self.window_days)
        check_days("--trace", self.trace_days)
        check_no_url(self.sources)
        check_groups(self.sources, self.groups)

    @property
    def fetched_weather(self) -> Path:
        """Where the workspace keeps CelesTrak's space weather."""
        return self.workspace / "SW-Last5Years.csv"

    @property
    def paths(self) -> list[Path]:
        """The sources that are files or folders."""
        return [Path(source) for source in self.sources if not is_remote(source)]

    @property
    def services(self) -> list[str]:
        """The other sources, each once."""
        return [source for source in dict.fromkeys(self.sources) if is_remote(source)]
