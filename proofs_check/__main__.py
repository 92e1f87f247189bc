import sys
from importlib.util import find_spec

if __name__ == "__main__":
    if missing := [name for name in ("mpmath", "hypothesis") if find_spec(name) is None]:
        print(
            f"error: proofs_check needs {' and '.join(missing)}. "
            "Install the proofs extra: pip install '.[proofs]' in a clone of exactqueue.",
            file=sys.stderr,
        )
        sys.exit(2)

    from proofs_check.cli import main

    main()
