"""Files that are written whole or not at all."""

import contextlib
import errno
import os
import re
import stat
import sys

_STREAM = re.compile(r"/dev/(?:(stdout)|(stderr)|fd/(\d+))|/proc/self/fd/(\d+)")
_MENDS = {
    errno.ENOENT: "its folder does not exist; create it first",
    errno.EISDIR: "it is a folder; give a file's name",
    errno.EACCES: "there is no permission to write there; choose another name or folder",
}
if os.name == "nt":
    _MENDS[errno.EACCES] = (
        "there is no permission to write there, or another program has it open; close it, or "
        "choose another name or folder"
    )
    _MENDS[errno.EINVAL] = 'the name is too long, or holds one of < > : " | ? *; choose another'


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Create or replace a file, so that a failure or Ctrl-C leaves it as it was. Text is UTF-8.

    A symbolic link is followed. A device or a pipe, which cannot be replaced, is written to.
    """
    name = os.fsdecode(path)
    content = data.encode() if isinstance(data, str) else data
    require_writable(name)
    try:
        if (descriptor := _descriptor(name)) is not None:
            # Opening /dev/stdout anew would empty a file that the shell is appending to.
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif _is_special(name):
            with open(name, "wb") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(name), content)
    except OSError as error:
        raise _failure(name, error.errno or errno.EIO) from None


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise what `write_whole` foreseeably would, so that long work need not be done first."""
    name = os.fsdecode(path)
    if not name:
        raise ValueError("the file's name is empty; give one")
    # A device such as NUL is in no folder.
    if _descriptor(name) is not None or (os.name == "nt" and _is_special(name)):
        return
    target = os.path.realpath(name)
    if os.path.isdir(target) or not os.path.basename(name):
        raise _failure(name, errno.EISDIR)
    if os.path.islink(target):
        raise _failure(name, errno.ELOOP)
    if not os.path.isdir(os.path.dirname(target)):
        raise _failure(name, errno.ENOENT)
    # Renaming would get round a read-only file's protection, so that is checked by hand.
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise _failure(name, errno.EACCES)


def _descriptor(name: str) -> int | None:
    match = _STREAM.fullmatch(os.path.abspath(name))
    if match is None:
        return None
    return 1 if match[1] else 2 if match[2] else int(match[3] or match[4])


def _is_special(name: str) -> bool:
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))


def _replace(target: str, content: bytes) -> None:
    draft = os.path.join(os.path.dirname(target), f".halfspace-{os.urandom(8).hex()}.part")
    try:
        with open(draft, "xb") as stream:
            with contextlib.suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _failure(name: str, code: int) -> OSError:
    return OSError(code, f"cannot write {name!r}: {_MENDS.get(code, os.strerror(code).lower())}")
