# Shared by the platform checks. They run on Debian or Ubuntu for x86-64, after `make lint` or `make test`.
# They install nothing: what they download is unpacked in build/platforms, and is used again from there.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
python=$root/.venv/bin/python
mkdir -p "$root/build/platforms" && cd "$root/build/platforms"
unset PYTHONDONTWRITEBYTECODE

# need PROGRAM...: end with status 77, which means "skipped", if this machine lacks one.
need() {
    for program in "$@"; do
        command -v "$program" >/dev/null || { echo "Skipped: this check needs $program." >&2; exit 77; }
    done
    [ "$(uname -sm)" = "Linux x86_64" ] || { echo "Skipped: this check needs Linux on x86-64." >&2; exit 77; }
}

# once NAME COMMAND...: run a step of the set-up, unless it has been done.
once() {
    local name=$1; shift
    [ -e "$name.done" ] && return
    rm -rf "$name"
    "$@" >"$name.log" 2>&1 || { tail -20 "$name.log" >&2; echo "Could not set up $name." >&2; exit 1; }
    touch "$name.done"
}

# unpack_debs FOLDER ARCHITECTURE PACKAGE...: with all that they depend on.
unpack_debs() {
    local folder=$1 state=$PWD/$1.apt
    local options=(-o "APT::Architecture=$2" -o "APT::Architectures=$2" -o "Dir::State=$state" -o "Dir::Cache=$state")
    options+=(-o "Dir::State::status=$state/status" -o "APT::Sandbox::User=$(id -un)")
    mkdir -p "$state"/{lists,archives}/partial
    # What this machine has already serves for its own architecture.
    if [ "$2" = amd64 ]; then cp /var/lib/dpkg/status "$state/status"; else : >"$state/status"; fi
    apt-get "${options[@]}" update && apt-get "${options[@]}" install -dy --reinstall --no-install-recommends "${@:3}" || return
    for archive in "$state"/archives/*.deb; do dpkg -x "$archive" "$folder" || return; done
    rm -r "$state"
}

# unpack_wheels FOLDER PYTHON_VERSION "PLATFORM..." MORE_PACKAGES...: what fasteos depends on.
unpack_wheels() {
    "$python" -c "import tomllib, sys; print(*tomllib.load(sys.stdin.buffer)['project']['dependencies'], sep='\n')" \
        <"$root/pyproject.toml" >requirements.txt
    # shellcheck disable=SC2046
    "$python" -m pip install --no-compile --target "$1" --python-version "$2" --only-binary :all: \
        $(printf -- '--platform %s ' $3) -r requirements.txt "${@:4}"
}
