PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run test lint bench floors reference ros

run: .venv/has-service
	$(BIN)/standoff serve $(ARGS)

test: .venv/has-test
	$(BIN)/python -c "import standoff; standoff.warm_up()"
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-test
	$(BIN)/python -m benchmarks $(ARGS)

reference: .venv/has-test
	$(BIN)/python -m tests.reference

# rclpy, for the test of the example node. Its wheels restart every Python that sees them, so they
# get an environment of their own, which sees the usual one too.
ros: .venv/has-test
	$(BIN)/python -m venv .venv/ros
	.venv/ros/bin/python -m pip install --quiet --constraint constraints.txt \
		"ros-rclpy[fastrtps]" ros-sensor-msgs ros-std-msgs ros-trajectory-msgs
	echo "import site; site.addsitedir('$$(realpath .venv/lib/*/site-packages)')" \
		> "$$(echo .venv/ros/lib/*/site-packages)/usual.pth"
	@touch .venv/ros/is-ready

floors:
	PYTHON=$(PYTHON) .ci/floors $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-service: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@
