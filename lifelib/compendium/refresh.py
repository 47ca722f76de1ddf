"""Re-execute the stored notebooks in place: ``make refresh [CHAPTERS="name ..."]``."""

import shutil
import sys

from joblib import cpu_count

from lifelib.compendium import CompendiumError, outputs, site
from lifelib.compendium.chapters import NOTEBOOKS, ROOT, chapters, find
from lifelib.compendium.execution import execute


def refresh(names: list[str]) -> None:
    """Refresh the named chapters, or all, and touch only those that change."""
    wanted = [find(name) for name in names] or chapters()
    with outputs.scratch(ROOT / "_build") as stage:
        # A summary chapter reads the others, refreshed or not.
        folder = shutil.copytree(NOTEBOOKS, stage / "notebooks")
        shutil.copy(ROOT / "_toc.yml", stage)
        execute(wanted, folder, {}, jobs=cpu_count())
        for chapter in wanted:
            fresh = (folder / chapter.path.name).read_bytes()
            if fresh != chapter.path.read_bytes():
                files = {chapter.path: fresh}
                if picture := site.PICTURES.get(chapter.name):
                    files[ROOT / picture] = site.first_figure(folder, chapter.name)
                outputs.write_together(files)
                print(f"changed: {chapter.name}")


if __name__ == "__main__":
    try:
        refresh(sys.argv[1:])
    except CompendiumError as error:
        sys.exit(str(error))
