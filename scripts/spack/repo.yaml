repo:
  namespace: rfd
