# Turns strace's lines into CSV. A failed open gives no descriptor; a failed close still counts.
/^open(at)?\(/ && $NF ~ /^[0-9]+$/ { print "open," $NF }
/^close\(/ { split($0, parts, /[()]/); print "close," parts[2] }
