# Processes on this machine, one thread each
name: local
workers: null  # the usable cores
