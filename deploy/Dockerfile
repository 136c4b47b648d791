# Build from the checkout's root: docker build -f deploy/Dockerfile -t heatflex .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY controller controller
COPY drivers drivers
COPY heatflex heatflex
COPY sim_plant sim_plant
RUN python -m venv /opt/heatflex \
    && /opt/heatflex/bin/pip install --no-cache-dir --prefer-binary --constraint constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/heatflex /opt/heatflex
RUN useradd --uid 10001 --user-group --home-dir /var/lib/heatflex --shell /usr/sbin/nologin heatflex \
    && install -d -o heatflex -g heatflex -m 700 /var/lib/heatflex \
    && /opt/heatflex/bin/python -c "import casadi; casadi.load_nlpsol('ipopt')"
ENV PATH=/opt/heatflex/bin:$PATH STATE_DIRECTORY=/var/lib/heatflex OPENBLAS_NUM_THREADS=1
USER 10001:10001
VOLUME /var/lib/heatflex
EXPOSE 8470
ENTRYPOINT ["heatflex"]
CMD ["run", "/etc/heatflex/site.yaml"]
