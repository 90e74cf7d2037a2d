"""Ways to break the engine, each of which the campaign has to notice."""

from dhsmt.algebra.terms import Kind, Term
from dhsmt.instance import knowledge
from dhsmt.instance.bundle import Instance
from dhsmt.instance.formula import all_of, neg
from dhsmt.instance.knowledge import Knowledge
from dhsmt.instance.outside import Outside
from dhsmt.judge import span
from dhsmt.judge.facts import Situation
from dhsmt.judge.lemmas import Lemma
from dhsmt.judge.relaxation import Relaxation
from dhsmt.judge.span import Span
from dhsmt.run import board
from dhsmt.search import problem
from dhsmt.solve import tower


def drop_replays(monkeypatch):
    """The adversary can no longer pass on a signature, ciphertext or hash that it has seen."""
    explain = Knowledge._explain

    def without_replays(self, atom, term, ways):
        if term.kind.value in ("sign", "aenc", "senc", "hash"):
            ways = [w for w in ways if not isinstance(w.source, Term) or w.source.kind != term.kind]
        return explain(self, atom, term, ways)

    monkeypatch.setattr(Knowledge, "_explain", without_replays)


class _Overreaching(Lemma):
    @property
    def clause(self):
        literals = list(self.relaxation.situation.literals(self.relaxation.used))
        return neg(all_of(literals[:-1] or literals))


def overgeneralise(monkeypatch):
    """Pruning drops one literal too many."""
    judge = problem.judge

    def careless(candidate, deadline, generalise):
        judged = judge(candidate, deadline, generalise)
        return _Overreaching(**vars(judged)) if generalise and isinstance(judged, Lemma) else judged

    monkeypatch.setattr(problem, "judge", careless)


def forbid_self_talk(monkeypatch):
    build = Instance.__init__

    def with_strangers_only(self, *args, **options):
        build(self, *args, **options)
        for strand in self.strands:
            for peer in strand.names[1:2]:
                self.script.require(neg(self.values.equal(strand.names[0], peer)))

    monkeypatch.setattr(Instance, "__init__", with_strangers_only)


def ignore_outside_strands(monkeypatch):
    """A proof forgets that a strand beyond the bound could meet a need."""
    monkeypatch.setattr(Outside, "meet", lambda *_: False)


def forget_chains(monkeypatch):
    """A secret is followed through one role that passes it on, and not through two."""
    sources = knowledge.sources

    def one_step(values, receptions, sent):
        return {v: ts for r in receptions for v, ts in sources(values, [r], sent).items()}

    monkeypatch.setattr(knowledge, "sources", one_step)


def skip_a_multiset(monkeypatch):
    """A divided bound is searched in its first part only."""
    parts = board.parts
    monkeypatch.setattr(board, "parts", lambda *arguments: parts(*arguments)[:1])


def assume_defined(monkeypatch):
    """The change of variables divides by an exponent's denominator, though that may be zero."""
    monkeypatch.setattr(tower._Substitutions, "_may_vanish", lambda *_: False)


def drop_products(monkeypatch):
    """An element whose logarithm multiplies two secrets is taken to add nothing to the span."""
    is_had = span._is_had
    monkeypatch.setattr(span, "_is_had", lambda m, had: len(m.powers) > 1 or is_had(m, had))
    for name in ("_novel_part", "_variants"):  # so that their caches neither hide nor keep this
        monkeypatch.setattr(span, name, getattr(span, name).__wrapped__)


def drop_exponents(monkeypatch):
    """An exponent that is sent in the clear teaches the adversary nothing."""
    _drop_generators(monkeypatch, lambda instance, term: term.kind is Kind.EXP)


def drop_outside_elements(monkeypatch):
    """What only an outside strand sends adds nothing to the span."""
    _drop_generators(monkeypatch, lambda instance, term: term in instance.outside.terms)


def _drop_generators(monkeypatch, dropped):
    added = Span._added

    def fewer(self, term, view):
        return [] if dropped(self._instance, term) else added(self, term, view)

    monkeypatch.setattr(Span, "_added", fewer)


def separate_unidentified_atoms(monkeypatch):
    """A key or a hash that may equal a hidden one is taken to differ from it."""
    contributions, finish = Span.contributions, Relaxation._finish

    def all_distinct(self):
        self._unidentified = dict.fromkeys(self._unidentified, 0)
        finish(self)

    monkeypatch.setattr(
        Span, "contributions", lambda s, v: contributions(s, v._replace(unidentified=0))
    )
    monkeypatch.setattr(Relaxation, "_finish", all_distinct)


def trust_rogue_keys(monkeypatch):
    """A lemma forgets to say that the owner of a key is regular."""
    literals = Situation.literals

    def without_status(self, facts):
        return [each for each in literals(self, facts) if not str(each).startswith("(regular ")]

    monkeypatch.setattr(Situation, "literals", without_status)
