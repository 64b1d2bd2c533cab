"""Name the command line's flag for a keyword of the public functions."""

_FLAGS = {"time_limit_s": "time-limit"}


def flag_for(keyword: str) -> str:
    return "--" + _FLAGS.get(keyword, keyword).replace("_", "-")
