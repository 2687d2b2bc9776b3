"""``python -m sunsieve``. The rules run this file by its path, so that jobs use the workflow's own source."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    if not __package__:  # the job's Python, such as a conda environment's, need not have sunsieve installed
        spec = spec_from_file_location("sunsieve", Path(__file__).with_name("__init__.py"))
        assert spec is not None
        assert spec.loader is not None
        sys.modules["sunsieve"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["sunsieve"])

    from sunsieve.cli.main import main

    main()
