- id: specloom-docs
  name: specloom docs check
  description: Checks layered documents, and the links and ids between them.
  entry: specloom docs check
  language: system
  # One edit can break the documents that cite it, so the whole project is checked.
  pass_filenames: false
  files: (?i)\.(md|ya?ml|feature)$
