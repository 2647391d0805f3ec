"""Restores the accents that the Lausanne tables lost."""

import ast
import re
import unicodedata

# The right spellings are model-labelled. How each was damaged follows from `_damaged`.
_WORDS = """
Aimé Allée Allières André Aubépines Bégonias Belvédère Bérée Bergières Bessières Béthusy Bruyères Cathédrale Cécil
Cèdres César Chablière Château Châtelard Chêne Chocolatière Cité Confrérie Côtes Crêt Crêtes Délices Derrière Dôle École
Écoliers Édouard Églantine Église Égralets Élysée Émile Épinettes Espérance Étienne Étraz Échallens Échelettes Eugène
Fauconnières Fédéral Feuillère Floréal Forêt Fougères François Frédéric Général Genève Grésy Léman Maladière Marché
Marchés Mésanges Moléson Montétan Pêcheurs Pécos Pépinet Pré Préville Réchoz Réservoir Rosière Rovéréaz Sébeillon
Séchaud Secrétan Séjour Sévelin Supérieure Théâtre Université Valdézia Vallée Vélodrome Vuachère
""".split()  # noqa: SIM905
_IRREGULAR = {"Valle": "Vallée"}


def _to_ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def _damaged(word: str) -> set[str]:
    """The word stripped of its accents, after being read as Latin-1 instead of UTF-8 up to twice."""
    once = word.encode().decode("latin-1")
    return {_to_ascii(form) for form in (word, once, once.encode().decode("latin-1"))}


_REPAIRS = {form: word for word in _WORDS for form in _damaged(word)} | _IRREGULAR
_DAMAGE = re.compile(rf"\b(?:{'|'.join(map(re.escape, sorted(_REPAIRS, key=len, reverse=True)))})\b")


def first_listed(cell: str) -> str:
    """OSMnx writes a Python list where it merged ways that differ."""
    if cell.startswith("["):
        try:
            return str(ast.literal_eval(cell)[0])
        except (ValueError, SyntaxError, IndexError):
            pass
    return cell


def restore_name(cell: str) -> str:
    return _DAMAGE.sub(lambda found: _REPAIRS[found[0]], " ".join(first_listed(cell).split()))
