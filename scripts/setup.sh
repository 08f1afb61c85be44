# Set-up shared by scripts/demo and scripts/test, which source this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The Python that the distribution's QGIS uses, which may not be the first on the PATH.
qgis_python=/usr/bin/python3
qgis_packages=(
    qgis python3-qgis python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
    libopenblas0-pthread fonts-dejavu-core
)

# Install those of the given packages that are missing.
require_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This script is for Debian and Ubuntu. Elsewhere, install the ZIP in QGIS." >&2
        exit 1
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "As root, run: apt-get update && apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    # One unreachable source fails the update, though the others may have all that is needed.
    "${as_root[@]}" apt-get update -qq || echo "Going on with the package lists at hand." >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Run a command without a display, and away from the user's QGIS profile and Python packages.
isolated() {
    local home=$scratch/home
    mkdir -p "$home"
    env -u PYTHONHOME -u PYTHONPATH -u VIRTUAL_ENV -u QGIS_PLUGINPATH \
        PATH="/usr/bin:/bin:$PATH" HOME="$home" QGIS_CUSTOM_CONFIG_PATH="$home/qgis" \
        XDG_CONFIG_HOME="$home/config" XDG_DATA_HOME="$home/data" XDG_CACHE_HOME="$home/cache" \
        XDG_RUNTIME_DIR="$scratch" QT_QPA_PLATFORM=offscreen "$@"
}
