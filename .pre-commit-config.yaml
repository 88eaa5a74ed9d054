# The hooks use the tools of requirements.lock, so they agree with .ci/run.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: python3 run.py ruff check --fix
        language: system
        types_or: [python, pyi, jupyter]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: python3 run.py ruff format
        language: system
        types_or: [python, pyi, jupyter]
        require_serial: true
      - id: layers
        name: import layers
        entry: python3 run.py lint-imports
        language: system
        files: ^(nltt_|pyproject\.toml)
        pass_filenames: false
