<!-- An arm of seven joints among ten loose objects, and a visitor whom a script can move. -->
<mujoco model="cell">
  <default>
    <joint damping="5" armature="0.1"/>
    <default class="arm"><geom type="capsule" size="0.05"/></default>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="0 0 1"/>
    <body name="arm" childclass="arm">
      <geom type="cylinder" size="0.1 0.07" pos="0 0 0.07"/>
      <body name="shoulder" pos="0 0 0.33">
        <joint name="j1" axis="0 0 1"/>
        <geom fromto="0 0 -0.12 0 0 0"/>
        <body name="upper_arm">
          <joint name="j2" axis="0 1 0"/>
          <geom fromto="0 0 0 0 0 0.16"/>
          <body name="elbow" pos="0 0 0.2">
            <joint name="j3" axis="0 0 1"/>
            <geom fromto="0 0 0 0 0 0.16"/>
            <body name="forearm" pos="0 0 0.18">
              <joint name="j4" axis="0 1 0"/>
              <geom fromto="0 0 0 0 0 0.18" size="0.04"/>
              <body name="wrist" pos="0 0 0.2">
                <joint name="j5" axis="0 0 1"/>
                <geom fromto="0 0 0 0 0 0.16" size="0.04"/>
                <body name="flange" pos="0 0 0.18">
                  <joint name="j6" axis="0 1 0"/>
                  <geom type="cylinder" size="0.04 0.06" pos="0 0 0.07"/>
                  <body name="hand" pos="0 0 0.17">
                    <joint name="j7" axis="0 0 1"/>
                    <geom type="box" size="0.03 0.09 0.04"/>
                  </body>
                </body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
    <body name="crate" pos="0.6 0.3 0.1"><freejoint/><geom type="box" size="0.12 0.1 0.1"/></body>
    <body name="carton" pos="-0.5 0.4 0.15"><freejoint/><geom type="box" size="0.1 0.1 0.15"/></body>
    <body name="book" pos="0.4 -0.5 0.02"><freejoint/><geom type="box" size="0.1 0.07 0.02"/></body>
    <body name="can" pos="0.7 -0.1 0.06"><freejoint/><geom type="cylinder" size="0.04 0.06"/></body>
    <body name="drum" pos="0 0.7 0.2"><freejoint/><geom type="cylinder" size="0.12 0.2"/></body>
    <body name="ball" pos="0.35 0.55 0.08"><freejoint/><geom size="0.08"/></body>
    <body name="marble" pos="-0.3 -0.4 0.03"><freejoint/><geom size="0.03"/></body>
    <body name="pin" pos="0.1 -0.6 0.03" euler="90 0 0">
      <freejoint/><geom type="capsule" size="0.03 0.1"/>
    </body>
    <body name="roll" pos="-0.7 0 0.05" euler="0 90 0">
      <freejoint/><geom type="capsule" size="0.05 0.12"/>
    </body>
    <body name="egg" pos="-0.6 -0.5 0.04"><freejoint/><geom type="ellipsoid" size="0.06 0.04 0.04"/></body>
    <body name="visitor" mocap="true" pos="1.6 0.2 0.8"><geom type="capsule" size="0.15 0.6"/></body>
  </worldbody>
  <contact>
    <exclude body1="arm" body2="shoulder"/>
    <exclude body1="shoulder" body2="elbow"/>
    <exclude body1="upper_arm" body2="forearm"/>
    <exclude body1="elbow" body2="wrist"/>
    <exclude body1="forearm" body2="flange"/>
    <exclude body1="wrist" body2="hand"/>
  </contact>
</mujoco>
