"""The user's files as a run first saw them. Snakemake asks again before each job, when they may have been replaced."""

import json
from collections.abc import Iterable
from functools import cache

from twospls.base.privacy import config_without_folders
from twospls.config.inputs import builtin_files, input_files, is_read_later
from twospls.config.loading import Config
from twospls.config.schema import own_config
from twospls.plan import code
from twospls.plan.basis import Basis, stamp


class Snapshot:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.files, self._stamp = cache(self._files), cache(stamp)

    @property
    def folders(self) -> list[str]:
        """Those of the data sets and of the comparisons. Each of the methods takes either."""
        return [*self.config["datasets"], *self.config["comparisons"]]

    def stamps(self, name: str, keys: Iterable[str]) -> dict[str, str]:
        """By key, but for the files that the workflow makes. That of a file that is read later is its checksum."""
        files, entries = self.files(name), own_config(self.config, name)["datasets"].values()
        made = [path for entry in entries for path in builtin_files(entry).values()]
        return {
            key: self._stamp(files[key], is_read_later(key.rpartition(": ")[2]))
            for key in keys
            if files[key] not in made
        }

    def basis(self, name: str) -> Basis:
        files, config = self.files(name), config_without_folders(own_config(self.config, name))
        stamps = {files[key]: each for key, each in self.stamps(name, files).items()}
        return Basis(json.loads(json.dumps(config)), stamps, code.of_analysis())  # as it will be read back

    def _files(self, name: str) -> dict[str, str]:
        """A comparison's keys are such as `liver: expression`."""
        if name in self.config["datasets"]:
            return input_files(self.config, name)
        own = own_config(self.config, name)
        return {f"{each}: {key}": path for each in own["datasets"] for key, path in input_files(own, each).items()}
