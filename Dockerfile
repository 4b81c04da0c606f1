# The worker. See docs/operations.md. Temporal's native core needs glibc, so Alpine will not do.
ARG NODE_VERSION=22

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /opt/specloom
COPY package.json package-lock.json ./
RUN npm ci --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev && rm -r src scripts tsconfig.json

FROM node:${NODE_VERSION}-bookworm-slim
RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates git openssh-client \
 && rm -r /var/lib/apt/lists/*

# The npm packages of your agents, such as @anthropic-ai/claude-code or @openai/codex.
ARG AGENT_PACKAGES=""
RUN [ -z "$AGENT_PACKAGES" ] || npm install --global --no-audit --no-fund $AGENT_PACKAGES

# git works only in a clone that its user owns.
ARG USER_ID=1000
RUN [ "$USER_ID" != 0 ] \
 && usermod --non-unique --uid "$USER_ID" node \
 && install --directory --owner node --mode 700 /var/lib/specloom /repo

COPY --from=build /opt/specloom /opt/specloom
RUN ln -s /opt/specloom/dist/cli/main.js /usr/local/bin/specloom

USER node
ENV SPECLOOM_HOME=/var/lib/specloom
WORKDIR /repo
CMD ["specloom", "worker"]
