"""The ROS messages that are read, each with its fields in order.

The layouts are those of ROS 2 Humble, the last release whose bags hold no definitions. Everywhere
else a field is found by its name, so that other releases and ROS 1 are read as well.
"""

import re
from typing import NamedTuple

_BY_PACKAGE = {
    "std_msgs": {
        "Header": "time stamp, string frame_id",
        "ColorRGBA": "float32 r, float32 g, float32 b, float32 a",
    },
    "geometry_msgs": {
        "Point": "float64 x, float64 y, float64 z",
        "Point32": "float32 x, float32 y, float32 z",
        "Vector3": "float64 x, float64 y, float64 z",
        "Quaternion": "float64 x, float64 y, float64 z, float64 w",
        "Polygon": "Point32[] points",
        "Pose": "Point position, Quaternion orientation",
        "Transform": "Vector3 translation, Quaternion rotation",
        "TransformStamped": "Header header, string child_frame_id, Transform transform",
        "Twist": "Vector3 linear, Vector3 angular",
        "Wrench": "Vector3 force, Vector3 torque",
    },
    "sensor_msgs": {
        "JointState": """Header header, string[] name, float64[] position, float64[] velocity,
            float64[] effort""",
        "MultiDOFJointState": """Header header, string[] joint_names, Transform[] transforms,
            Twist[] twist, Wrench[] wrench""",
        "PointField": "string name, uint32 offset, uint8 datatype, uint32 count",
        "PointCloud2": """Header header, uint32 height, uint32 width, PointField[] fields,
            bool is_bigendian, uint32 point_step, uint32 row_step, uint8[] data, bool is_dense""",
    },
    "trajectory_msgs": {
        "JointTrajectory": "Header header, string[] joint_names, JointTrajectoryPoint[] points",
        "JointTrajectoryPoint": """float64[] positions, float64[] velocities,
            float64[] accelerations, float64[] effort, duration time_from_start""",
        "MultiDOFJointTrajectory": """Header header, string[] joint_names,
            MultiDOFJointTrajectoryPoint[] points""",
        "MultiDOFJointTrajectoryPoint": """Transform[] transforms, Twist[] velocities,
            Twist[] accelerations, duration time_from_start""",
    },
    "shape_msgs": {
        "SolidPrimitive": """uint8 type BOX=1 SPHERE=2 CYLINDER=3 CONE=4 PRISM=5,
            float64[] dimensions, Polygon polygon""",
        "Mesh": "MeshTriangle[] triangles, Point[] vertices",
        "MeshTriangle": "uint32[3] vertex_indices",
        "Plane": "float64[4] coef",
    },
    "object_recognition_msgs": {"ObjectType": "string key, string db"},
    "octomap_msgs": {
        "Octomap": "Header header, bool binary, string id, float64 resolution, int8[] data",
        "OctomapWithPose": "Header header, Pose origin, Octomap octomap",
    },
    "moveit_msgs": {
        "RobotTrajectory": """JointTrajectory joint_trajectory,
            MultiDOFJointTrajectory multi_dof_joint_trajectory""",
        "DisplayTrajectory": """string model_id, RobotTrajectory[] trajectory,
            RobotState trajectory_start""",
        "MotionPlanResponse": """RobotState trajectory_start, string group_name,
            RobotTrajectory trajectory, float64 planning_time, MoveItErrorCodes error_code""",
        "MoveItErrorCodes": "int32 val",
        "RobotState": """JointState joint_state, MultiDOFJointState multi_dof_joint_state,
            AttachedCollisionObject[] attached_collision_objects, bool is_diff""",
        "CollisionObject": """Header header, Pose pose, string id, ObjectType type,
            SolidPrimitive[] primitives, Pose[] primitive_poses, Mesh[] meshes, Pose[] mesh_poses,
            Plane[] planes, Pose[] plane_poses, string[] subframe_names, Pose[] subframe_poses,
            byte operation ADD=0 REMOVE=1 APPEND=2 MOVE=3""",
        "AttachedCollisionObject": """string link_name, CollisionObject object,
            string[] touch_links, JointTrajectory detach_posture, float64 weight""",
        "PlanningScene": """string name, RobotState robot_state, string robot_model_name,
            TransformStamped[] fixed_frame_transforms,
            AllowedCollisionMatrix allowed_collision_matrix, LinkPadding[] link_padding,
            LinkScale[] link_scale, ObjectColor[] object_colors, PlanningSceneWorld world,
            bool is_diff""",
        "PlanningSceneWorld": "CollisionObject[] collision_objects, OctomapWithPose octomap",
        "AllowedCollisionMatrix": """string[] entry_names, AllowedCollisionEntry[] entry_values,
            string[] default_entry_names, bool[] default_entry_values""",
        "AllowedCollisionEntry": "bool[] enabled",
        "LinkPadding": "string link_name, float64 padding",
        "LinkScale": "string link_name, float64 scale",
        "ObjectColor": "string id, ColorRGBA color",
    },
}
_FIELD = re.compile(r"(\w+)(\[(\d*)\])? (\w+)([^,]*)")


class MessageField(NamedTuple):
    name: str
    type: str  # a message's kind, or a primitive
    is_list: bool
    length: int | None  # where it is fixed
    constants: dict[str, int]


def _fields(text: str) -> tuple[MessageField, ...]:
    return tuple(
        MessageField(
            name,
            type,
            bool(brackets),
            int(length) if length else None,
            {key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", constants)},
        )
        for type, brackets, length, name, constants in _FIELD.findall(text)
    )


# Both by kind, which is a message's type without its package.
FIELDS = {kind: _fields(text) for each in _BY_PACKAGE.values() for kind, text in each.items()}
TYPE_NAMES = {kind: f"{name}/msg/{kind}" for name, each in _BY_PACKAGE.items() for kind in each}


def definition(kind: str) -> str:
    """As a bag would hold it: the text of its .msg file, and of each that it needs."""
    spelt = TYPE_NAMES | {t: f"builtin_interfaces/msg/{t.title()}" for t in ("time", "duration")}
    kinds, parts = [kind], list[str]()
    for each in kinds:  # grows as it is walked
        lines = [f"{'=' * 80}\nMSG: {spelt[each].replace('/msg/', '/')}"] if parts else []
        for field in FIELDS[each]:
            brackets = f"[{field.length or ''}]" if field.is_list else ""
            type = spelt.get(field.type, field.type).replace("/msg/", "/")
            lines.append(f"{type}{brackets} {field.name}")
            if field.type in FIELDS and field.type not in kinds:
                kinds.append(field.type)
        parts.append("\n".join(lines))
    return "\n".join(parts) + "\n"
