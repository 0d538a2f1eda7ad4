"""The core on a board, as the host models it from the board's identity."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import msgspec

from bayerstream.golden.values import choose_values
from bayerstream.hdl.config import CoreConfig
from bayerstream.spec.algorithms import NO_ALGORITHM
from bayerstream.spec.chain import Chain, Step, chain_of
from bayerstream.spec.description import OWN_ALGORITHM, Description
from bayerstream.spec.errors import InputError
from bayerstream.spec.recipe import AlgorithmLike, Recipe
from bayerstream.spec.scene import Scene
from bayerstream.spec.settings import Number
from bayerstream.spec.stages.catalogue import CAMERA, STAGE_OPTIONS
from bayerstream.spec.stages.protocols import Enhancing
from bayerstream.spec.stages.stage import Values, same_hardware

from . import released
from .address_map import AddressMap, fields_of
from .description import is_plain
from .digest import digest_of
from .protocol import Identity, LinkError

_NEWER = "the board's core is newer than this host, so upgrade bayerstream"


class _Stage(msgspec.Struct):
    name: str
    own: bool
    digest: str = ""


class _Details(msgspec.Struct):
    """No value is text, which could name a file."""

    stages: list[_Stage]
    flags: dict[str, Any]
    set: dict[str, int | tuple[int, ...] | None]
    core: dict[str, Any]
    registers: dict[str, dict[str, tuple[int, int, int, int]]] | None = None


class BoardCore:
    """The arguments after `identity` are those of `Recipe.of`.

    They add to the flags that the core was built with: the user's own stages, and values for this
    frame. `algorithm` may also be the core itself, or its configuration. Raises `InputError` unless
    that comes to the board's stages. `outdated` names the stages whose arithmetic has changed since
    the board was built: it still gives its picture, but today's model cannot judge that.
    """

    def __init__(
        self, identity: Identity, algorithm: AlgorithmLike = None, **keywords: Any
    ) -> None:
        self.identity = identity
        try:
            self._stated = stated = msgspec.convert(released.details_of(identity), _Details)
        except (KeyError, TypeError, ValueError, msgspec.ValidationError):
            raise LinkError(
                "the board's stages cannot be read: build the bitstream again"
            ) from None
        for name, value in stated.flags.items():
            if name not in STAGE_OPTIONS or not is_plain(value):
                raise InputError(f"{_NEWER} ({name!r})")
        built = Description.parse(stated.core, _NEWER)
        self._built = replace(built, entries=tuple(x for x in built.entries if not x.place))
        self.outdated = tuple(
            entry.name
            for entry in self._built.entries
            if entry.version != built.built_in[entry.name].version
        )
        given = {name: value for name, value in keywords.items() if value is not None}
        self._typed = given.keys() & STAGE_OPTIONS.keys()
        if made := chain_of(algorithm):
            self._stated = msgspec.structs.replace(stated, set={})
            self.recipe, self.chain = Recipe.of(NO_ALGORITHM, **given), made
        else:
            self.recipe = self._recipe(algorithm, given)
            self.chain = self._chain()
        self._check()

    def fields(self, laid_out: Callable[[Chain], AddressMap] = fields_of) -> AddressMap:
        """The board's registers. `laid_out` gives them for a board that does not state them."""
        if self._stated.registers is None:
            chain = self.chain
            for name in (x for x in chain.checked(self.recipe.settings) if chain.settings[x].late):
                raise InputError(f"the board is older than the setting {name}: build it again")
            return laid_out(released.without_late(chain))
        return AddressMap.of_table(self._stated.registers, self.chain.values())

    def _recipe(self, algorithm: AlgorithmLike, given: Mapping[str, Any]) -> Recipe:
        if algorithm is None and self.identity.algorithm == OWN_ALGORITHM:
            raise InputError(
                "the board's core has a demosaic of your own: pass it again, as -a FILE.py:NAME"
            )
        if algorithm in (None, self.identity.algorithm):
            algorithm = self.identity.method
        asked = Recipe.of(algorithm, **given)
        self._typed |= asked.flags.keys()
        # A saved core's values replace all that the board was built with.
        if asked.saved:
            self._stated = msgspec.structs.replace(self._stated, set={}, flags={})
        return replace(asked, flags={**Recipe.of(**self._stated.flags).flags, **asked.flags})

    def _chain(self) -> Chain:
        recipe = self.recipe
        # Today `--camera` may stand for other stages than it did.
        flags = {k: v for k, v in recipe.flags.items() if k != CAMERA.name or k in self._typed}
        return replace(recipe, flags=flags, saved=recipe.saved or self._built).chain(
            self.identity.bits
        )

    def _check(self) -> None:
        identity, stated, steps = self.identity, self._stated.stages, self.chain.steps
        same = identity.algorithm == OWN_ALGORITHM or self.chain.method == identity.method
        if not same or self.chain.bits != identity.bits:
            raise InputError(
                f"the board's core is {identity.core}: leave out -a and its options, or build again"
            )
        pairs = zip(steps, stated, strict=False)
        other = next((step.name for step, stage in pairs if not self._is(step, stage)), None)
        if other is None and len(steps) == len(stated):
            return
        names, wanted = [stage.name for stage in stated], [step.name for step in steps]
        rebuild = f"build again with -a {self.recipe}"
        if absent := [stage.name for stage in stated if stage.own and stage.name not in wanted]:
            raise InputError(
                f"the board's core has the stages {', '.join(names)}: pass your own "
                f"again as for `build`, with --before or --after FILE.py:{absent[0]}"
            )
        if extra := [name for name in wanted if name not in names]:
            raise InputError(
                f"the board's core has no {extra[0]} stage: leave out its flags, or {rebuild}"
            )
        if names != wanted:
            raise InputError(
                f"the board's stages are {', '.join(names)}, not {', '.join(wanted)}: "
                f"pass them as for `build`, or {rebuild}"
            )
        raise InputError(
            f"{other} is not the stage that the board was built with: "
            f"pass the same file and flags as for `build`, or {rebuild}"
        )

    def _is(self, step: Step, stated: _Stage) -> bool:
        if stated.own or not step.built_in:
            return stated.own and digest_of(step) == stated.digest
        return same_hardware(step.stage, self._built.built_in.get(stated.name))

    def values(self, scene: Scene | None) -> dict[str, Number]:
        """Each setting's value for a frame: as asked now, else as built, else from the scene."""
        chain, recipe = self.chain, self.recipe
        asked = chain.checked(recipe.settings)
        built = {
            k: v for k, v in self._stated.set.items() if k in chain.settings.keys() - asked.keys()
        }
        for step in chain.steps:
            if self._typed & {option.name for option in step.stage.options}:
                built = {
                    k: v for k, v in built.items() if v is not None or k not in step.ports.values()
                }
        if built and self._typed:
            # A flag that is given now outranks a value that was set then.
            then = self._values(replace(recipe, flags=Recipe.of(**self._stated.flags).flags), scene)
            now = self._values(recipe, scene)
            built = {name: value for name, value in built.items() if now[name] == then[name]}
        for name in (name for name, value in built.items() if value is None):
            raise InputError(
                f"the board does not keep the table {name}: pass its flag or its --set again"
            )
        for step in chain.steps:
            if isinstance(step.stage, Enhancing) and built.keys() >= {*step.ports.values()}:
                before = self._built.built_in.get(step.name)
                built |= step.shared(step.stage.enhanced(step.given, step.own(built), before))
        return self._values(replace(recipe, settings=built | asked), scene)

    def _values(self, recipe: Recipe, scene: Scene | None) -> dict[str, Number]:
        return choose_values(recipe, scene, self.chain) if scene else recipe.values(self.chain)

    def check_frame(self, width: int, height: int, values: Values | None = None) -> None:
        """Refuse a frame that the core would drop."""
        identity = self.identity
        if not self.chain.window:
            identity.check_size(width, height)
        if self.chain.resizes:
            config = CoreConfig.of(self.chain, max_width=identity.max_width, pixels=identity.pixels)
            config.check_frame(width, height, values)
