"""The same seeded programs on ducks and on tamis."""

import datetime
import random
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import ducks
import pytest

import tamis


@dataclass(frozen=True, order=True)
class Version:
    major: int
    minor: int


def whole(random_):
    return random_.randrange(-12, 12)


# Each draws one value. Some change their sort midway, which makes tamis change its form.
VALUES = {
    "int": lambda r, late: whole(r),
    "bool": lambda r, late: whole(r) if late and r.random() < 0.1 else r.random() < 0.5,
    "mixed": lambda r, late: whole(r) / 2 if late and r.random() < 0.5 else whole(r),
    "wide": lambda r, late: r.choice(
        [2**53 + whole(r), 2**63 - 13 + whole(r), 2.0**53 if late else 0]
    ),
    "big": lambda r, late: whole(r) * 10 ** r.choice([0, 30 if late else 1]),
    "exact": lambda r, late: r.choice([Fraction(whole(r), 3), whole(r), whole(r) / 4]),
    "text": lambda r, late: (
        r.choice(["", "a", "ab", "é", "\U0001f600", "\uffff", "\ud800" if late else "z"])
        * r.randrange(1, 3)
    ),
    "bytes": lambda r, late: bytes([r.randrange(250, 256)]),
    "tuple": lambda r, late: (r.randrange(3), r.choice("xyz")),
    "date": lambda r, late: datetime.date(2020, 1, 15) + datetime.timedelta(whole(r)),
    "user": lambda r, late: Version(r.randrange(3), r.randrange(4)),
}


class Program:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.late = False

    def computed(self, library):
        def double(obj):
            value = (obj if isinstance(obj, dict) else vars(obj)).get("int")
            if value is None:
                raise library.MissingAttribute
            return 2 * value

        return double

    def fill(self, obj):
        values = obj if isinstance(obj, dict) else vars(obj)
        values.clear()
        for name, draw in VALUES.items():
            if (chance := self.random.random()) < 0.9:
                values[name] = None if chance < 0.08 else draw(self.random, self.late)
        return obj

    def object(self):
        return self.fill(self.random.choice([dict, SimpleNamespace])())

    def condition(self, name):
        """A function of the library. It keeps clear of the forms that docs/python.md lists."""
        choice = self.random.choice

        def value():
            if name == "int" and self.random.random() < 0.2:
                return choice([Decimal("2.5"), Fraction(4), 10**40, -0.0, float("inf")])
            return VALUES[name](self.random, True)

        one, low, high = choice([value(), value(), None]), value(), value()
        some = list(
            dict.fromkeys(
                choice([value(), value(), value(), None]) for _ in range(self.random.randrange(4))
            )
        )
        lower, upper = (
            choice([">", ">=", "gt", "ge", "gte"]),
            choice(["<", "<=", "lt", "le", "lte"]),
        )
        plain = choice(
            [
                one,
                some,
                {"==": one},
                {"eq": one},
                {"!=": one},
                {"in": some},
                {"not in": tuple(some)},
                {lower: low},
                {upper: high},
                {lower: low, upper: high},
                {"in": some, lower: low},
                {"!=": one, upper: high},
            ]
        )
        return choice(
            [lambda library: plain] * 8
            + [lambda library: library.ANY, lambda library: {"!=": library.ANY}]
        )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["Dex", "FrozenDex", "ConcurrentDex"])
def test_random_programs_get_the_same_answers(kind, seed):
    program = Program(seed)
    chance = program.random
    program.late = kind == "FrozenDex" and seed % 2 == 0
    objects = [program.object() for _ in range([1, 40, 400][seed % 3])]
    doubles = {library: program.computed(library) for library in (ducks, tamis)}
    indexes = {
        library: getattr(library, kind)(objects, [*VALUES, double])
        for library, double in doubles.items()
    }

    def agree(ask):
        theirs, ours = (ask(index, library) for library, index in indexes.items())
        assert ours == theirs
        return ours

    def identities(found):
        return (list if kind == "FrozenDex" else sorted)(map(id, found))

    def change():
        action = chance.choice(
            ["add", "add", "again", "remove", "update", "behind"] if objects else ["add"]
        )
        obj = program.object() if action == "add" else chance.choice(objects)
        if action in ("update", "behind"):
            # ducks goes on finding an object by a None that it no longer has.
            values = obj if isinstance(obj, dict) else vars(obj)
            nones = {name: None for name, value in values.items() if value is None}
            program.fill(obj)
            values.update(nones)
        if action in ("add", "remove"):
            objects[:] = [other for other in objects if other is not obj] + [obj] * (
                action == "add"
            )
        for index in indexes.values():
            if action != "behind":
                getattr(index, action.replace("again", "add"))(obj)
        agree(lambda index, _: (obj in index, len(index)))

    def ask():
        conditions = {
            name: program.condition(name)
            for name in chance.sample(list(VALUES), chance.randrange(3))
        }
        computed, is_computed = program.condition("int"), chance.random() < 0.2

        def query(library):
            makers = conditions | dict.fromkeys([doubles[library]] * is_computed, computed)
            return {name: make(library) for name, make in makers.items()}

        found = agree(lambda index, library: identities(index[query(library)]))
        assert indexes[tamis].count(query(tamis)) == len(found)
        return len(found)

    matches = 0
    for step in range(300):
        if kind != "FrozenDex":
            program.late = step > 100
            change()
        matches += ask()
    assert matches > 50
    agree(
        lambda index, _: (
            [index.get_values(name) for name in VALUES],
            identities(index),
            type(index[{}]),
        )
    )


@pytest.mark.parametrize("kind", ["Dex", "FrozenDex", "ConcurrentDex"])
@pytest.mark.parametrize(
    "misuse",
    [
        lambda make, index: make([], []),
        lambda make, index: make([{"a": 1}, {"a": "x"}], ["a"]),
        lambda make, index: make([{"a": object()}, {"a": object()}], ["a"]),
        lambda make, index: make([{}], [lambda obj: obj["absent"]]),
        lambda make, index: index["a = 1"],
        lambda make, index: index[{"b": 1}],
        lambda make, index: index[{"a": "x"}],
        lambda make, index: index[{"a": {"<": (1,)}}],
        lambda make, index: index[{"a": {"in": 1}}],
        lambda make, index: index[{"a": {1, 2}}],
        lambda make, index: index[{"a": {"~": 1}}],
        lambda make, index: index[{"a": {">": 1, ">=": 1}}],
        lambda make, index: index.get_values("b"),
        lambda make, index: index.remove({"a": 1}),
        lambda make, index: index.update({"a": 1}),
        lambda make, index: index.add({"a": "x"}),
    ],
)
def test_misuse_raises_the_same_type(kind, misuse):
    names = []
    for library in (ducks, tamis):
        make = getattr(library, kind)
        with pytest.raises(Exception) as raised:
            misuse(make, make([{"a": 1}, {"a": 2}], ["a"]))
        names.append(raised.type.__name__)
    assert names[1] == names[0]
