"""Gather what there is to say of all participants: their notes, their cautions, and what was read from their files."""

from collections.abc import Mapping, Sequence

from facecar.analysis.accounts import with_owner
from facecar.analysis.cohort import Cohort
from facecar.analysis.participant_steps import Analysed
from facecar.analysis.recording import Account, Caution


def said_once(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Give each participant's texts, and those that several share only once. What holds for all names nobody."""
    holders: dict[str, list[str]] = {}
    for name, own_texts in texts.items():
        for text in own_texts:
            holders.setdefault(text, []).append(name)
    return [text if len(names) == len(texts) else f"{', '.join(names)}: {text}" for text, names in holders.items()]


def cautions_of(cohort: Cohort[Analysed]) -> list[Caution]:
    """List the cautions about the whole study, and then those about its participants."""
    cautions = list(cohort.cautions)
    for kind in dict.fromkeys(caution.name for person in cohort.done.values() for caution in person.cautions):
        texts = {
            name: [caution.text for caution in person.cautions if caution.name == kind]
            for name, person in cohort.done.items()
        }
        cautions += [Caution(kind, text) for text in said_once(texts)]
    return cautions


def accounts_of(cohort: Cohort[Analysed]) -> list[Account]:
    """List what was read from each file that is analysed, and whose it is."""
    return [
        with_owner(account, file, name, cohort.owners[file])
        for name, person in cohort.done.items()
        for file, account in person.accounts.items()
    ]
