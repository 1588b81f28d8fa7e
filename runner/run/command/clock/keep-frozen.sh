#!/bin/sh
# Stands on the path as python or node, for a command that sets PYTHONPATH or NODE_OPTIONS itself, and so drops what
# freezes the clock. It puts that back, and starts the real program.

# A version manager's own stand-in searches the path again, and must not come back here.
own=":${0%/*}:"
rest=":$PATH:"
case $rest in *"$own"*) rest="${rest%%"$own"*}:${rest#*"$own"}" ;; esac
rest=${rest#:}
PATH=${rest%:}

case "$PYTHONPATH:" in
  "$GOLDSTAGE_CLOCK_PYTHONPATH:"*) ;;
  *) export PYTHONPATH="$GOLDSTAGE_CLOCK_PYTHONPATH${PYTHONPATH:+:$PYTHONPATH}" ;;
esac
case $NODE_OPTIONS in
  *"$GOLDSTAGE_CLOCK_NODE_OPTIONS"*) ;;
  *) export NODE_OPTIONS="$GOLDSTAGE_CLOCK_NODE_OPTIONS $NODE_OPTIONS" ;;
esac
exec "${0##*/}" "$@"
