FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN if [ "$(go env GOARCH)" = amd64 ]; then make release VERSION="$VERSION"; \
    else CGO_ENABLED=0 go build -trimpath -o bin/release/masks \
        -ldflags "-s -w -X github.com/masks/masks/internal/lib/version.stamped=$VERSION" ./cmd/masks; fi

FROM alpine:3
RUN adduser -D -H -u 10001 masks && mkdir /etc/masks && install -d -o masks -g masks -m 0700 /var/lib/masks
COPY --from=build /src/bin/release/masks /usr/local/bin/masks
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
ENV MASKS_CONFIG=/etc/masks MASKS_DATA_DIR=/var/lib/masks MASKS_LISTEN=:3000
VOLUME /var/lib/masks
EXPOSE 3000
ENTRYPOINT ["masks"]
CMD ["serve"]
