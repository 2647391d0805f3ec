"""Finds the names that a few typed words could mean."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

from velorouter.model.vocabulary import Floats
from velorouter.web.places.words import SMALL_WORDS, readings, words_of

# Costs are in typing mistakes.
_UNFINISHED = 0.3
_WORD_LEFT_OUT = 0.15
_STRAY_SMALL_WORD = 0.4
MOST_COST = 2.7


class _Spellings:
    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = list(texts)
        self._array = np.array([text[:48] for text in texts], dtype=str)

    def costs(self, typed: Sequence[str], *, unfinished: bool) -> Floats:
        """For each text, the mistakes in the closest of `typed`."""
        shortest = min(typed, key=len)
        allowed = 0 if len(shortest) < 3 or shortest.isdigit() else 1 if len(shortest) < 8 else 2
        mistakes = cdist(typed, self._texts, scorer=OSA.distance, score_cutoff=allowed).min(axis=0)
        costs = np.where(mistakes > allowed, np.inf, mistakes)
        for text in typed:
            costs[np.strings.startswith(self._array, text) & (costs > _UNFINISHED)] = _UNFINISHED if unfinished else 0.6
        if unfinished and len(shortest) >= 5 and not (costs < 1).any():
            for length in range(len(shortest) - 1, len(shortest) + 2):
                beginnings = self._array.astype(f"U{length}").tolist()
                close = cdist([shortest], beginnings, scorer=OSA.distance, score_cutoff=1)[0] <= 1
                costs[close] = np.minimum(costs[close], 1 + _UNFINISHED)
        return costs


class NameIndex:
    """Compares word by word, in any order; and as one string, for words that were joined or split."""

    def __init__(self, names: Sequence[str]) -> None:
        split = [words_of(name) or [""] for name in names]
        vocabulary: dict[str, int] = {}
        self._word_ids = np.array([vocabulary.setdefault(w, len(vocabulary)) for words in split for w in words], int)
        self._starts = np.cumsum([0, *map(len, split)])[:-1]
        self._word_counts = np.array([sum(word not in SMALL_WORDS for word in words) for words in split])
        self._words = _Spellings(list(vocabulary))
        self._joined = _Spellings(["".join(words) for words in split])

    def costs(self, typed: Sequence[str], *, unfinished: bool) -> Floats:
        """For each name, how unlike it the words are; infinite where it cannot be meant."""
        if not len(self._starts):
            return np.zeros(0)
        by_word = _WORD_LEFT_OUT * np.abs(self._word_counts - sum(word not in SMALL_WORDS for word in typed))
        for position, word in enumerate(typed, 1):
            word_costs = self._words.costs(readings(word), unfinished=unfinished and position == len(typed))
            best = np.minimum.reduceat(word_costs[self._word_ids], self._starts)
            by_word += np.minimum(best, _STRAY_SMALL_WORD) if word in SMALL_WORDS and len(typed) > 1 else best
        joined = list({"".join(typed), "".join(readings(word)[0] for word in typed)})
        costs = np.minimum(by_word + 0.05, self._joined.costs(joined, unfinished=unfinished))
        return np.where(costs > MOST_COST, np.inf, costs)
