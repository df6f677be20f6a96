"""The terms that a report explains, each where it first stands."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

# Each term, the pattern that finds it if not itself, and what it means.
_TERMS = [
    ("availability", r"\bavailability", "the probability of being up; in the long run, the share of the time up"),
    ("unavailability", "", "the probability of being down"),
    ("reliability", r"\breliability", "the probability of having been up throughout, or with no repair, of being up"),
    ("unreliability", "", "one less the reliability"),
    ("PFDavg", "PFDavg|mean unavailability", "the mean unavailability: the probability of failing a random demand"),
    ("SIL band", r"\bSIL\b", "the band of IEC 61508 in which PFDavg falls; a safety integrity level takes more"),
    ("MTTF", "", "the mean time from the start to the first failure"),
    ("MTBF", "", "the mean time up between failures"),
    ("MTTR", "", "the mean time down after a failure"),
    ("B10", "", "the age by which a tenth have failed"),
    ("Weibull shape", "", "above 1, parts fail more often as they age; below 1, less often"),
    ("interval", r"% interval", "a range that holds the true figure in that share of such records or simulations"),
    ("trend", "", "whether failures come faster (shape above 1) or slower with time; a small p speaks against chance"),
    ("mean cumulative function", "", "the mean number of failures that a unit has had after some time up"),
    ("left censored", "", "found failed at its first inspection"),
    ("interval censored", "", "failed at an unknown age between two inspections"),
    ("late entry", "late entries", "a unit that was observed only from some age on, having survived until then"),
    ("hazard", "", "the rate of a first failure at that moment, given none before"),
    ("limit", r"\blimit\b(?! of)(?<!time.limit)", "the value in the long run, when the start no longer matters"),
    ("criticality", "", "the share of the unavailability that would go if this element, or common cause, never failed"),
    ("structural importance", "", "the share of the others' states in which an element decides if the object is up"),
    ("RPN", r"\bRPN\b", "the risk priority number: the product of the ranks of severity, occurrence and detection"),
    ("cut set", "", "elements whose failure together stops the object; a minimal one has none to spare"),
    ("order of a cut set", "by order", "the number of its elements"),
    ("single point of failure", "single points? of failure", "an element whose failure alone stops the object"),
    ("Birnbaum", "", "the unavailability with the element out of service, less that if it never failed"),
    ("Fussell-Vesely", "", "the probability, once the object is down, that a minimal cut set with it has failed"),
    ("risk achievement", "", "the factor by which the probability of being down grows if the element has failed"),
    ("risk reduction", "", "the factor by which the probability of being down shrinks if the element never fails"),
    ("common cause", "common.cause", "one event that fails several elements at once"),
    ("proof test", "", "a periodic test that finds hidden failures"),
    ("junction", "", "a joint or a gate, which cannot fail and has no check"),
    ("accessible check", "accessible", "one that can be made: a named check, or that of an output that can be reached"),
    ("hypothesis", "hypotheses", "a state that the checks are to tell from the others, such as one fault, or none"),
    ("detection rate", "", "the share of the faults that some check sees"),
    ("isolation rate", "", "the share of the detected faults that the checks pin to one element"),
    ("ambiguity group", "", "faults that give every check the same result"),
    ("redundant check", "", "one that can be lost, on its own, at no loss"),
    ("masking", r"\bmask", "a bad input makes an output bad anyway, and so hides a failure there"),
    ("bit", r"\bbits\b", "the information that halves the doubt"),
    ("expected cost", "", "the cost on average over the faults, each weighted by its probability"),
    ("greedy", "", "taking at each step what looks best at once, with no search"),
    ("group", "condensed", "an element, or a cycle of elements whose outputs are good or bad together"),
    ("layer", r"\blayers?\b", "layer 1 has no inputs, and each later one is fed only by those before it"),
    ("module", r"\bmodules?\b", "an element with all that feeds only through it"),
    ("looks like", "", "a state with these causes, or with others that no check tells from them"),
    ("λ_E", "", "how fast a state's probability r changes, over the probability r_0 of the healthy state"),
    ("Markov chain", "", "a model in which what happens next depends only on the present state"),
    ("semi-Markov process", "", "like a Markov chain, but the time in a state may follow any law"),
    ("absorbing state", "", "one that is never left"),
    ("irreducible", "", "every state can be reached from every other"),
]  # fmt: skip


@dataclass
class Glossary:
    """It remembers what has been explained."""

    _left: list[tuple[str, str, str]] = field(default_factory=lambda: list(_TERMS))

    def new_in(self, texts: Iterable[str]) -> list[tuple[str, str]]:
        """The terms that these texts are the first to use, in their order, each with its meaning."""
        text = "\n".join(texts)
        found = {
            each: hit.start() for each in self._left if (hit := re.search(each[1] or each[0], text, re.IGNORECASE))
        }
        self._left = [each for each in self._left if each not in found]
        return [(term, meaning) for term, _, meaning in sorted(found, key=found.__getitem__)]
