"""Seeded MJCF models with every kind of joint, geom and rule for pairs."""

import mujoco
import numpy as np

SOLIDS = ["sphere", "capsule", "ellipsoid", "cylinder", "box", "mesh"]
JOINTS = [[], ["hinge"], ["hinge"], ["slide"], ["ball"], ["slide", "hinge"], ["hinge", "hinge"]]


def _numbers(values):
    return " ".join(map(str, np.ravel(values)))


def _place(rng, spread):
    return f'pos="{_numbers(rng.normal(size=3) * spread)}" quat="{_numbers(rng.normal(size=4))}"'


class _Writer:
    def __init__(self, rng):
        self.rng, self.bodies, self.geoms = rng, 0, 0

    def geom(self, kind=None, spread=0.15):
        rng, kind = self.rng, kind or self.rng.choice(SOLIDS)
        self.geoms += 1
        masks = rng.integers(4, size=2) if rng.random() < 0.3 else (1, 1)
        size = f'size="{_numbers(rng.uniform(0.03, 0.12, 3))}"'
        size = f'mesh="m{rng.integers(2)}"' if kind == "mesh" else size
        return (
            f'<geom name="g{self.geoms}" type="{kind}" {size} {_place(rng, spread)} '
            f'contype="{masks[0]}" conaffinity="{masks[1]}"/>'
        )

    def joint(self, kind):
        rng = self.rng
        own = f'axis="{_numbers(rng.normal(size=3))}" ref="{rng.normal() * 0.2}"'
        anchor = _numbers(rng.normal(size=3) * 0.1 * rng.integers(2))
        return f'<joint type="{kind}" pos="{anchor}" {"" if kind == "ball" else own}/>'

    def body(self, depth, root=None, is_rigid=False):
        rng = self.rng
        self.bodies += 1
        mocap = "true" if root == "mocap" else "false"
        text = f'<body name="b{self.bodies}" {_place(rng, 0.5)} mocap="{mocap}">'
        text += '<inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>'
        if root == "free":
            text += "<freejoint/>"
        elif root is None and not is_rigid:
            text += "".join(map(self.joint, JOINTS[rng.integers(len(JOINTS))]))
        text += "".join(self.geom() for _ in range(rng.choice([0, 1, 1, 1, 2, 3])))
        for _ in range(rng.integers(1, 3) if depth else 0):
            text += self.body(rng.integers(depth), is_rigid=is_rigid)
        return text + "</body>"


def random_model(seed):
    rng = np.random.default_rng(seed)
    writer = _Writer(rng)
    world = writer.geom("plane", 1.0) + writer.geom(spread=0.5) + writer.body(3)
    for root in ("free", "mocap", "fixed"):
        world += writer.body(rng.integers(3), root, is_rigid=rng.random() < 0.5)
    meshes = "".join(
        f'<mesh name="m{i}" vertex="{_numbers(rng.normal(size=(30, 3)) * 0.06)}" {more}/>'
        for i, more in enumerate(['scale="1 2 0.5"', 'maxhullvert="6"'])
    )

    def compiled(contact):
        return mujoco.MjModel.from_xml_string(
            f'<mujoco><compiler angle="radian"/><size memory="50M"/>'
            f'<option><flag filterparent="{"enable" if seed % 4 else "disable"}"/></option>'
            f"<asset>{meshes}</asset><worldbody>{world}</worldbody>"
            f"<contact>{contact}</contact></mujoco>"
        )

    plain, contact = compiled(""), ""
    for a, b in {tuple(sorted(rng.choice(writer.bodies, 2, replace=False) + 1)) for _ in range(3)}:
        contact += f'<exclude body1="b{a}" body2="b{b}"/>'
    for a, b in {tuple(sorted(rng.choice(plain.ngeom, 2))) for _ in range(4)}:
        bodies = plain.geom_bodyid[[a, b]]
        mocaps = plain.body_mocapid[plain.body_rootid[bodies]]
        if len({*plain.body_weldid[bodies]}) == 2 or len({*mocaps}) == 2:
            contact += f'<pair geom1="{plain.geom(a).name}" geom2="{plain.geom(b).name}"/>'
    return compiled(contact)


def random_state(model, rng):
    """Its quaternions are not of unit length, which MuJoCo allows."""
    data = mujoco.MjData(model)
    data.qpos = rng.normal(size=model.nq) * 0.6
    data.mocap_pos = rng.normal(size=(model.nmocap, 3)) * 0.5
    data.mocap_quat = rng.normal(size=(model.nmocap, 4))
    return data
