"""The choice of another code page than the guessed one."""

from pathlib import Path

import streamlit as st

from evsp_core.readers.files.code_pages import readings
from evsp_core.readers.files.text import was_guessed
from evsp_core.readers.gtfs.container import open_feed
from evsp_core.readers.report import Report, listed
from evsp_core.readers.timetable import is_feed
from evsp_core.workspace.importing import recode_feed
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.files.uploader import progress_bar
from pages.widgets.shell.session import attempt, messages, workspace


def choose_encoding(words: list[bytes], chosen: str | None, key: str) -> str | None:
    """Each option shows how the file's names read in it. None stands for the guess, which comes first."""
    names = readings(words)
    options = list(names)
    index = options.index(chosen) if chosen else 0
    encoding = st.selectbox("Encoding", options, index, lambda name: f"{name}: {listed(names[name])}", key=key)
    return None if encoding in options[:1] else encoding


def show_feed_encoding(snapshot: Snapshot) -> None:
    """Only for a feed whose encoding had to be guessed."""
    source = snapshot.timetable_entry.source
    if not (source and was_guessed(snapshot.timetable.notices) and is_feed(source)):
        return
    with st.expander("Do the names look wrong?"), messages():
        encoding = choose_encoding(_words(source), None, f"encoding_{snapshot.timetable_id}")
        if st.button("Read the feed again", key=f"recode_{snapshot.timetable_id}", disabled=not encoding):
            with st.spinner("Reading the trips…"):
                attempt(recode_feed, workspace(), source, encoding, progress_bar())
            st.rerun()


@st.cache_resource(max_entries=8, show_spinner=False)
def _words(source: Path) -> list[bytes]:
    with open_feed(source, None, Report()) as feed:
        return feed.legacy_words()
