# What the scripts that drive the real window share. They set `binary`, and have a display.

home=$(mktemp -d)
studio=
trap 'kill "$studio" 2>/dev/null || true; rm -rf "$home"' EXIT

# Repeats a command until it succeeds, for at most a minute.
await() {
    local what=$1 deadline=$((SECONDS + 60))
    shift
    until "$@" >/dev/null 2>&1; do
        if ((SECONDS > deadline)); then
            echo "Waited in vain for $what." >&2
            exit 1
        fi
        sleep 0.1
    done
}

titled() { xdotool search --onlyvisible --name "$1"; }

# With no session bus and an empty PATH there is no system file dialog, so the studio's own path field is used.
launch() {
    env -i DISPLAY="$DISPLAY" XAUTHORITY="${XAUTHORITY:-}" HOME="$home" PATH="$home" \
        DBUS_SESSION_BUS_ADDRESS=disabled: "$binary" "$@" &
    studio=$!
    await "the window" titled 'Tansley$'
    window=$(titled 'Tansley$')
    xdotool sleep 0.3 windowfocus --sync "$window"
}
