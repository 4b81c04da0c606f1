# `point <when> <what>` tells the harness where this process stands, and waits until it may go on.
reply=$CHAOS/reply.$$
[ -p "$reply" ] || mkfifo "$reply"
point() {
  {
    printf '%s\t%s\t%s\n' $$ "$1" "$2" >"$CHAOS/points"
    read -r _ <&9
  } 9<>"$reply"
}
