"""The text formats of project allocation: algmatch's (also Olaosebikan's), and Cooper's.

The first line has the numbers of students, projects and lecturers. A line for each follows, in that
order, and then any free text. Colons are optional, and a tie is `(2 4)` or `(2:4)`.

    ========  ============================  =============================================
    line      algmatch                      Cooper
    ========  ============================  =============================================
    student   number, projects              the same
    project   number, capacity, lecturer    number, lower quota, capacity, lecturer
    lecturer  number, capacity, students    number, lower quota, target, capacity, students
    ========  ============================  =============================================

The first project's line tells the two apart, so neither needs `--input-format`. Students become
workers, projects firms and lecturers groups, each named by its number as written. A project takes
its lecturer's list, and the projects are ordered by lecturer.

A project's lower quota is its minimum, with a note. A lecturer's target is passed over, with a
note. A lecturer's lower quota above 0 is refused. So is a file in which the lecturers rank their
projects and not students (SPA-P), which algmatch writes in the same form.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.instance_lines import (
    LineFaults,
    ListedSide,
    listed_pairs,
    names_of,
    read_side,
    sections,
    tokens_of,
)
from robust_cp.formats.layouts.lower_quotas import note_lower_quotas
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import Line
from robust_cp.runtime.deadline import paced
from robust_cp.runtime.errors import MarketError, Problems, counted, show


class _Format(NamedTuple):
    author: str
    project: tuple[str, ...]  # the numbers between a project's name and its lecturer
    lecturer: tuple[str, ...]  # the numbers between a lecturer's name and its list


_ALGMATCH = _Format("algmatch", ("capacity",), ("capacity",))
_COOPER = _Format("Cooper", ("lower quota", "capacity"), ("lower quota", "target", "capacity"))


def read_projects(
    origin: str, counts: dict[str, int], below: Iterator[Line], options: Options
) -> FileDocument:
    """The one profile of an instance. `counts` is its header, and `below` the lines after that."""
    with errors_at(origin):
        lines = student_lines, project_lines, lecturer_lines = sections(below, counts)
        form = _format_of(project_lines, options)
    with Problems() as problems:
        faults = LineFaults(origin, problems, options.deadline)
        student_names, project_names, lecturer_names = (
            names_of(section, kind, faults) for section, kind in zip(lines, counts, strict=True)
        )
        problems.raise_any()  # Lines may have slipped from one section to the next.
        students = read_side(student_lines, "student", (), project_names, "project", faults)
        projects = read_side(
            project_lines, "project", form.project, lecturer_names, "lecturer", faults
        )
        problems.raise_any()
        offered = defaultdict(list)
        for project, (lecturer,) in paced(projects.lists.items(), options.deadline):
            offered[lecturer].append(project)
        lecturers = read_side(
            lecturer_lines, "lecturer", form.lecturer, student_names, "student", faults
        )
        if form is _ALGMATCH:
            _require_ranked_students(lecturers, students, projects, faults)
        problems.raise_any()
        _require_no_lower_quotas(lecturer_lines, lecturers, faults)

    sizes = [counted(count, kind) for kind, count in counts.items()]
    options.note(
        f"{origin} was read as {form.author}'s project allocation: {sizes[0]}, {sizes[1]} and "
        f"{sizes[2]}."
    )
    if any(lecturers.numbers.get("target", {}).values()):
        options.note(f"{origin}: passed over the lecturers' targets. No objective aims at them.")
    if any(students.lists.values()) and not any(lecturers.lists.values()):
        options.note(f"{origin}: no lecturer lists a student, so as written nobody is acceptable.")
    minimums = projects.numbers.get("lower quota", {})
    note_lower_quotas(origin, minimums, options)
    document = {
        "capacities": projects.numbers["capacity"],
        "minimums": minimums,
        "groups": {
            lecturer: {"capacity": capacity, "firms": offered[lecturer]}
            for lecturer, capacity in lecturers.numbers["capacity"].items()
        },
        "profiles": [{"workers": students.lists, "firms": {}, "groups": lecturers.lists}],
    }
    return FileDocument(origin, document)


def _format_of(projects: list[Line], options: Options) -> _Format:
    """The format of the first project's line, which all the others must have too."""
    form = _COOPER if len(tokens_of(projects[0][1])) == 4 else _ALGMATCH
    for number, line in paced(projects, options.deadline):
        if len(tokens_of(line)) != len(form.project) + 2 or "(" in line or ")" in line:
            raise MarketError(
                f"line {number}: by the header's three counts this is a project's line. Write its "
                f"number, {', '.join(form.project)} and lecturer, or correct the counts."
            )
    if options.input_format not in (None, form.author.lower()):
        raise MarketError(
            f"this is {form.author}'s format for project allocation, not {options.input_format}. "
            "Leave out --input-format."
        )
    return form


def _require_ranked_students(
    lecturers: ListedSide, students: ListedSide, projects: ListedSide, faults: LineFaults
) -> None:
    """Refuse lists that are each lecturer's own projects, unless they are its applicants too."""
    if sum(map(len, lecturers.lists.values())) != len(projects.lists):
        return
    listed = set(listed_pairs(lecturers.lists, faults.deadline))
    if listed != {(lecturer, project) for project, (lecturer,) in projects.lists.items()}:
        return
    wishes = listed_pairs(students.lists, faults.deadline)
    if listed != {(projects.lists[project][0], student) for student, project in wishes}:
        raise MarketError(
            f"{faults.origin}: each lecturer lists exactly its own projects, so this seems to be "
            "SPA-P, which a market cannot hold. If those numbers are students, give the market as "
            'JSON, with the keys "students", "projects" and "lecturers".'
        )


def _require_no_lower_quotas(lines: list[Line], lecturers: ListedSide, faults: LineFaults) -> None:
    quotas = lecturers.numbers.get("lower quota", {})
    for (number, _), (lecturer, quota) in zip(lines, quotas.items(), strict=False):
        if quota:
            faults.add(
                number,
                f"lecturer {show(lecturer)} has a lower quota, and only a project can have one. "
                "Write 0 to solve it without.",
            )
