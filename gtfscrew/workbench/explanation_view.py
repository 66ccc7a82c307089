"""This module describes a day's explanation to the page, in the words that `gtfscrew explain` prints."""

from gtfscrew.explain import wording
from gtfscrew.workbench.views import Json
from gtfscrew.workflows.workbench.session import Session


def explanation(session: Session, day: int) -> Json | None:
    editor = session.editor(day)
    if (known := session.explanations.get(editor)) is None:
        return None
    (explained,), unit = known.content["days"], known.content["unit"]
    rows = wording.saving_rows(explained, unit)
    return {
        "isStale": known.cut is not editor.cut(),
        "notices": known.content["notices"],
        "answers": wording.answer_groups(explained),
        "notes": list(wording.notes_on_savings(explained, unit)),
        "columns": wording.SAVING_COLUMNS,
        "savings": [
            {"cells": cells, "says": saving["says"], "found": saving["found"], "atMost": saving["at_most"]}
            for cells, saving in zip(rows, explained["savings"], strict=True)
        ],
        "key": [*wording.KEY_TO_COLUMNS, *wording.not_priced_in_words(explained)],
    }
