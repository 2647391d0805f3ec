"""Goes through many trace files, one at a time, and keeps count of what became of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from velorouter.errors import VeloRouterError
from velorouter.progress import progress_bar, say
from velorouter.traces.cleaning import RULES, UNMATCHED, clean_and_match
from velorouter.traces.matching import Matcher, Stretch
from velorouter.traces.reading import TraceFile, trace_files
from velorouter.traces.reply import unmatched
from velorouter.traces.trace import Trace

# Fewer folders than this are more likely years or sources than people.
_LEAST_RIDER_FOLDERS = 10
_REPEATED = "rejected: the same ride as in an earlier file"


@dataclass
class Survey:
    matcher: Matcher
    clean: bool
    files: int = 0
    traces: int = 0
    stretches: int = 0
    riders_from: str = "trace"
    problems: list[str] = field(default_factory=list)
    unreadable: int = 0
    tally: Counter[str] = field(default_factory=Counter)
    _seen: set[tuple[float, ...]] = field(default_factory=set)

    def matched(self, paths: Sequence[Path]) -> Iterator[tuple[Trace, list[Stretch]]]:
        """Every trace that has a stretch, with its rider named. A problem with one file does not stop the rest."""
        with trace_files(paths) as files:
            self.files = len(files)
            if len({file.folder for file in files}) >= _LEAST_RIDER_FOLDERS:
                self.riders_from = "folder"
            for file in progress_bar("Matching", files, unit=" files", disable=len(files) == 1):
                for trace in self._read(file):
                    self.traces += 1
                    trace, stretches = self._match(trace)
                    self.stretches += len(stretches)
                    if stretches:
                        yield trace, stretches

    def counts(self) -> dict[str, int]:
        rules = [*RULES, _REPEATED] if self.clean else [rule for rule in RULES if self.tally[rule]]
        return {
            "files": self.files,
            "unreadable files": self.unreadable,
            "traces": self.traces,
            **{rule: self.tally[rule] for rule in rules},
            "matched stretches": self.stretches,
        }

    def _read(self, file: TraceFile) -> list[Trace]:
        try:
            traces = file.read()
        except VeloRouterError as error:
            self.unreadable += 1
            self._report(error)
            return []
        if any(trace.rider for trace in traces):
            self.riders_from = "name in the rider column"
        by_folder = self.riders_from == "folder"
        return [replace(trace, rider=trace.rider or (file.folder if by_folder else trace.name)) for trace in traces]

    def _match(self, trace: Trace) -> tuple[Trace, list[Stretch]]:
        if not self.clean:
            if not (stretches := self.matcher.match(trace, tally=self.tally)):
                self.tally[UNMATCHED] += 1
                self._report(unmatched(self.matcher, [trace], trace.name))
            return trace, stretches
        if trace.seconds is not None:
            key = (*trace.seconds[[0, -1]].round(), *trace.lonlat[[0, -1]].round(4).ravel())
            if key in self._seen:
                self.tally[_REPEATED] += 1
                return trace, []
            self._seen.add(key)
        return clean_and_match(self.matcher, trace, self.tally)

    def _report(self, error: VeloRouterError) -> None:
        """With one file, a problem that leaves nothing to show is the command's own error."""
        self.problems.append(str(error))
        if self.files > 1:
            say(f"Skipped: {error}")


def format_counts(counts: dict[str, int]) -> str:
    return "\n".join(f"{count:>10,}  {label}" for label, count in counts.items())
