format: jb-book
root: book/intro
chapters:
  - glob: notebooks/*
  - file: book/references
