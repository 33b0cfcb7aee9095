"""Tell the analyst what was read from each file: in sentences for the terminal, and as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from facecar.analysis.readers.people import Owner
from facecar.analysis.recording import Account
from facecar.analysis.text import first_few

_MOST_CHANNELS_LISTED = 16


def with_owner(account: Account, file: Path, participant: str, owner: Owner) -> Account:
    """Complete an account with whose the file is. Its header is the reason only where its path names nobody."""
    is_from_header = account.participant and not owner.participant
    reason = account.participant_from if is_from_header else owner.reason
    return replace(account, file=file.name, participant=participant, participant_from=reason)


def trials_text(account: Account) -> str:
    """Say how many trials each class has."""
    return ", ".join(f"{count:,} {name}" for name, count in account.trials.items())


def origin_text(account: Account) -> str:
    """Say where the events came from."""
    first, *others = account.events_from or ["nowhere"]
    return first + "".join(f", {other}" if other.startswith("timed") else f" and {other}" for other in others)


def account_lines(account: Account, most_channels: int = _MOST_CHANNELS_LISTED) -> dict[str, str]:
    """Describe one file, as a sentence under each of some headings."""
    trials = f"{trials_text(account)}, from" if account.trials else "from"
    further = {"EOG and ECG": account.eog_and_ecg, "Not used": account.not_used}
    return {
        "Participant": f"{account.participant} ({account.participant_from})",
        "Events": f"{trials} {origin_text(account)}",
        **({"Amplifier": account.amplifier} if account.amplifier else {}),
        "EEG": f"{len(account.eeg)} channel(s) at {account.rate:g} Hz: {first_few(account.eeg, most_channels)}",
        **{heading: first_few(names, most_channels) for heading, names in further.items() if names},
        "Unit": account.unit,
        "Positions": account.positions,
    }


def describe_accounts(accounts: Sequence[Account]) -> Iterator[str]:
    """Describe each file in a few lines. What it has in common with the file before it is not said again."""
    previous: dict[str, str] = {}
    for account in accounts:
        lines = account_lines(account)
        yield f"{account.file} ({account.format}) belongs to {lines.pop('Participant')}"
        events = lines.pop("Events")
        if lines == previous:
            yield f"  Events: {events}. Channels and unit as above."
        else:
            yield from (f"  {heading}: {text}" for heading, text in {"Events": events, **lines}.items())
        previous = lines


def account_table(accounts: Sequence[Account]) -> pd.DataFrame:
    """Make a row for each file."""
    return pd.DataFrame(
        {
            "participant": account.participant,
            "participant_from": account.participant_from,
            "file": account.file,
            "format": account.format,
            "events_from": origin_text(account),
            "trials": trials_text(account),
            "rate_hz": account.rate,
            "eeg": ", ".join(account.eeg),
            "eog_and_ecg": ", ".join(account.eog_and_ecg),
            "not_used": ", ".join(account.not_used),
            "unit": account.unit,
            "positions": account.positions,
            "amplifier": account.amplifier,
        }
        for account in accounts
    )
