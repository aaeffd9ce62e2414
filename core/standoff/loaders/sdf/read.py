"""A world's models, each as one obstacle that is made of its links' collision shapes."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from standoff.arrays import Array
from standoff.errors import InvalidInput
from standoff.formats.disk import within
from standoff.loaders.description import required
from standoff.loaders.packages import PackageDirs
from standoff.loaders.sdf.files import ModelFiles, is_remote
from standoff.loaders.sdf.geometry import NotPlaced, read_geometry
from standoff.loaders.sdf.poses import WORLD, FrameGraph, is_true, pose_in, values
from standoff.model.shape import Shape, own_pose
from standoff.model.shapes import Union

SDF_FORMATS = ("sdf", "world")

_DEEPEST = 50  # models within models, and so includes
_MOST_ELEMENTS = 500_000  # once includes are multiplied out
_NOT_PLACED = "actor", "population", "road"
_OF_A_COLLISION = (
    "geometry",
    "surface",
    "laser_retro",
    "max_contacts",
    "density",
    "auto_inertia_params",
)
# The elements of a world, a model or a link that hold no obstacle.
_HARMLESS = frozenset(
    """allow_auto_disable atmosphere audio audio_sink audio_source battery enable_wind gravity
    gripper gui inertial kinematic light magnetic_field must_be_base_link particle_emitter physics
    plugin pose projector scene self_collide sensor spherical_coordinates state static
    velocity_decay visual wind""".split()  # noqa: SIM905
)


def read_sdf(path: Path, package_dirs: PackageDirs) -> dict[str, Shape]:
    """By the name of each outermost model. Whatever is not placed is named in a warning."""
    world = _World(ModelFiles(path, package_dirs))
    with within(path):
        world.read(path)
        bodies = world.bodies()
        doubts = [f"{what}: {', '.join(names):.1000}" for what, names in world.doubts.items()]
        doubts += world.files.doubts() + ([] if bodies else ["it has no collision shape"])
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return bodies


class _Scope(NamedTuple):
    """The inside of a world or a model."""

    source: Path
    prefix: str  # of the names that it declares
    frame: str
    depth: int

    def scoped(self, name: str) -> str:
        is_own = name == "__model__" or (name == WORLD and not self.prefix)
        return self.frame if is_own or not name else self.prefix + name


class _Collision(NamedTuple):
    name: str
    link: str
    relative_to: str
    pose: Array
    shape: Shape


class _World:
    def __init__(self, files: ModelFiles) -> None:
        self.files = files
        self.doubts: dict[str, list[str]] = defaultdict(list)  # the names that each is about
        self._frames = FrameGraph()
        self._collisions: list[_Collision] = []
        self._states: list[Element] = []
        self._elements = 0

    def read(self, path: Path) -> None:
        root, scope = self.files.root(path), _Scope(path, "", WORLD, 0)
        if len(worlds := root.findall("world")) > 1:
            raise InvalidInput(f"it has {len(worlds)} worlds; give each a file of its own")
        self._states = root.findall("world/state")
        inserted = root.findall("world/state/insertions/model")
        outside = [element for element in root if element.tag != "world"]
        self._add_all([*outside, *root.findall("world/*"), *inserted], scope)

    def bodies(self) -> dict[str, Shape]:
        """Each has its model's pose, which a message may move or name as a frame."""
        frames, parts = self._frames, defaultdict(list)
        poses = [frames.pose(each.relative_to) @ each.pose for each in self._collisions]
        moves = self._saved_moves()
        deleted = {e.text for state in self._states for e in state.findall("deletions/name")}
        origins = {
            model: moves.get(model, np.eye(4)) @ frames.pose(model if model in frames else WORLD)
            for model in {each.name.partition("::")[0] for each in self._collisions}
        }
        for each, pose in zip(self._collisions, poses, strict=True):
            owner = each.link  # or else the innermost model that the state places
            while owner and owner not in moves:
                owner = owner.rpartition("::")[0]
            model, _, name = each.name.partition("::")
            in_world = moves.get(owner, np.eye(4)) @ pose @ own_pose(each.shape)
            in_model = np.linalg.solve(origins[model], in_world)
            parts[model].append(each.shape.at(in_model)._replace(name=name))
        return {k: Union(its).at(origins[k]) for k, its in parts.items() if k not in deleted}

    def _saved_moves(self) -> dict[str, Array]:
        """Gazebo Classic saves a model as it was declared, and in <state> where it is now."""
        moves, pending = {}, [("", each) for state in self._states for each in state]
        for prefix, element in pending:  # grows as it is walked
            name = prefix + element.get("name", "").removeprefix(prefix)
            if element.tag in ("model", "link") and name in self._frames:
                pending += [(f"{name}::", child) for child in element]
                relative_to, pose = pose_in(element)
                if relative_to not in ("", WORLD):
                    self.doubts["the saved <state> is not used"].append(repr(name))
                elif element.find("pose") is not None:
                    moves[name] = pose @ np.linalg.inv(self._frames.pose(name))
                if any((values(scale, 3) != 1).any() for scale in element.findall("scale")):
                    self.doubts["the <scale> in the saved <state> is not used"].append(repr(name))
            elif element.tag in ("model", "model_state"):
                self.doubts["the saved <state> is not used"].append(repr(name))
        return moves

    def _add_all(self, elements: list[Element], scope: _Scope) -> None:
        if scope.depth > _DEEPEST:
            raise InvalidInput(f"models nest more than {_DEEPEST} deep, or one includes itself")
        self._count(len(elements))
        # In older files a joint or a frame may have the name of a link or a model, which keeps it.
        for element in sorted(elements, key=lambda each: each.tag in ("joint", "frame")):
            match element.tag:
                case "model":
                    self._add_model(element, element, scope, scope.source)
                case "include":
                    self._add_included(element, scope)
                case "link" if scope.prefix:
                    self._add_link(element, scope)
                case "frame":
                    name = self._add_frame(element, scope, element.get("attached_to", ""))
                    for child in element:
                        self._pass_over(child, f"{name}::")
                case "joint":
                    self._add_joint(element, scope)
                case _:
                    self._pass_over(element, scope.prefix)

    def _count(self, elements: int) -> None:
        self._elements += elements
        if self._elements > _MOST_ELEMENTS:
            raise InvalidInput(f"with its includes it has more than {_MOST_ELEMENTS} elements")

    def _pass_over(self, element: Element, prefix: str) -> None:
        name = (prefix + element.get("name", "")).removesuffix("::")
        what = f"<{element.tag}> {name!r}"
        if element.tag in _NOT_PLACED or element.tag.endswith(":include"):
            self.doubts["these are not placed"].append(what)
        elif element.tag not in _HARMLESS and ":" not in element.tag:
            self.doubts["elements that SDF does not have there are ignored"].append(what)

    def _add_frame(self, element: Element, scope: _Scope, default: str) -> str:
        name = scope.prefix + required(element, "name")
        if name in self._frames and element.tag == "link":
            raise InvalidInput(f"the name {name!r} is used twice")
        if name in self._frames:
            if element.tag == "frame":
                self.doubts["frames whose names are taken are ignored"].append(repr(name))
            return name
        with within(f"{element.tag} {name!r}"):
            relative_to, pose = pose_in(element)
        self._frames.set(name, scope.scoped(relative_to or default), pose)
        return name

    def _add_joint(self, joint: Element, scope: _Scope) -> None:
        name = self._add_frame(joint, scope, joint.findtext("child", "").strip())
        if joint.get("type") != "fixed":
            self.doubts["moving joints are held still"].append(repr(name))

    def _add_included(self, include: Element, scope: _Scope) -> None:
        if not (uri := include.findtext("uri", "").strip()):
            raise InvalidInput("an <include> has no <uri>")
        if is_remote(uri):
            what = "remote models are not placed; download each, and include it as model://NAME"
            self.doubts[what].append(uri)
            return
        source, root = self.files.included(uri, scope.source)
        for child in include:
            if child.tag not in ("uri", "name", "namespace", "placement_frame", *_HARMLESS):
                self.doubts["these parts of an <include> are not used"].append(
                    f"<{child.tag}> {uri}"
                )
        for element in root:
            if element.tag == "model":
                self._add_model(element, include, scope, source)
            else:
                self._pass_over(element, scope.prefix)

    def _add_model(self, model: Element, placer: Element, scope: _Scope, source: Path) -> None:
        """`placer` is the model itself, or the <include> that may rename it and place it."""
        name = scope.prefix + (placer.findtext("name", "").strip() or required(model, "name"))
        is_merged = placer.tag == "include" and is_true(placer.get("merge"))
        frame = f"{name} (merged {self._elements})" if is_merged else name
        if frame in self._frames or frame == WORLD:
            raise InvalidInput(f"the name {name!r} is used twice; an <include> takes a <name>")
        with within(f"model {name!r}"):
            relative_to, pose = pose_in(model if placer.find("pose") is None else placer)
        inside = _Scope(source, scope.prefix if is_merged else f"{name}::", frame, scope.depth + 1)
        self._frames.set(frame, scope.scoped(relative_to), pose)
        self._frames.set(f"{frame}::__model__", frame, np.eye(4))
        self._add_all(list(model), inside)
        if anchor := placer.findtext("placement_frame", "").strip() or model.get("placement_frame"):
            offset = self._frames.pose(inside.scoped(anchor), frame)
            self._frames.set(frame, scope.scoped(relative_to), pose @ np.linalg.inv(offset))

    def _add_link(self, element: Element, scope: _Scope) -> None:
        link, before = self._add_frame(element, scope, ""), len(self._collisions)
        self._count(len(element))
        for child in element:
            if child.tag == "collision":
                name = f"{link}::{child.get('name') or 'collision'}"
                with within(f"{scope.source.name}, collision {name!r}"):
                    self._add_collision(child, name, link, scope)
            elif child.tag != "frame":
                self._pass_over(child, f"{link}::")
        if len(self._collisions) == before and element.find("visual") is not None:
            self.doubts["links with only a <visual> shape are not checked"].append(repr(link))

    def _add_collision(self, element: Element, name: str, link: str, scope: _Scope) -> None:
        relative_to, pose = pose_in(element)
        frame = scope.scoped(relative_to) if relative_to else link
        for child in element:
            if child.tag not in _OF_A_COLLISION:
                self._pass_over(child, f"{name}::")
        if element.find("geometry/*") is None:
            self.doubts["these are not placed"].append(f"{name!r}, which has no <geometry>")
        for geometry in element.findall("geometry/*"):
            try:
                if geometry.tag != "empty":
                    shape = read_geometry(geometry, self.files, scope.source)
                    self._collisions.append(_Collision(name, link, frame, pose, shape))
            except NotPlaced as what:
                self.doubts["these are not placed"].append(f"{name!r}, which is {what}")
