# Build from the project's root: docker build -f docker/Dockerfile -t standoff .
# BASE is any Debian-like image with Python 3.11 or later and its venv module.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PATH=/opt/standoff/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_CONSTRAINT=/src/constraints.txt
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY service service
COPY clients clients
RUN python3 -m venv /opt/standoff && pip install ".[decompose,redis]"


FROM build AS build-simulator
RUN pip install mujoco


FROM ${BASE} AS simulator
COPY --from=build-simulator /opt/standoff /opt/standoff
COPY docker/simulator.py /opt/simulator.py
ENV PATH=/opt/standoff/bin:$PATH PYTHONUNBUFFERED=1 MUJOCO_GL=disable
USER 10001:10001
ENTRYPOINT ["python", "/opt/simulator.py"]


FROM ${BASE} AS service
COPY --from=build /opt/standoff /opt/standoff
ENV PATH=/opt/standoff/bin:$PATH \
    STANDOFF_CACHE=/opt/standoff/cache \
    STANDOFF_HOST=0.0.0.0 \
    STANDOFF_STORE=/data
COPY docker/cpu_target.py /opt/standoff/
# Python runs a .pth file's imports as it starts, so `docker exec` gets the same kernels.
RUN site=$(python -c "import sysconfig; print(sysconfig.get_path('purelib'))") \
    && mv /opt/standoff/cpu_target.py "$site" \
    && echo "import cpu_target; cpu_target.choose()" >"$site/cpu_target.pth" \
    && python "$site/cpu_target.py" \
    && chmod -R a+rX /opt/standoff/cache "$site"/cpu_target.* \
    && install -d -o 10001 -g 10001 /data
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python", "-S", "-c", "\
import http.client, os; \
probe = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('STANDOFF_PORT') or 8000)); \
probe.request('GET', '/readyz'); \
raise SystemExit(probe.getresponse().status != 200)"]
ENTRYPOINT ["standoff"]
CMD ["serve"]
