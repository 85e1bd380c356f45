import datetime as dt
import uuid
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from django import forms
from django.utils import timezone
from django.utils.html import format_html

from pricing_engine import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QUESTIONS, QuestionError, Reading
from valuation_platform.accounts.access import UserRequest
from valuation_platform.uploads.models import KeptFile
from valuation_platform.web.fields import OpenSelect, UploadField
from valuation_platform.web.forms import Form, Section, posted

Result = TypeVar("Result")
HOW_TO_READ = Section("How to read the files", "", folded=True)
_KEPT_FOR = dt.timedelta(days=1)
_FROM_THE_FILE = ("", "As the files show")


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class FilesField(UploadField):
    widget = _ManyFiles

    def clean(self, data: Any, initial: Any = None) -> Any:
        return [UploadField.clean(self, each) for each in data or ()]


class AskingForm(Form):
    """Has a field for each of `questions`, which belongs in a last section HOW_TO_READ."""

    questions: ClassVar[tuple[str, ...]] = ("date_order", "decimal_mark")

    def __init__(self, request: UserRequest, **kwargs: Any) -> None:
        super().__init__(posted(request), request.FILES or None, **kwargs)
        self._user = request.user
        for option in self.questions:
            title, choices = QUESTIONS[option]
            self.fields[option] = (
                forms.ChoiceField(label=title, required=False, choices=[_FROM_THE_FILE, *choices.items()])
                if choices
                else forms.CharField(label=title, required=False, max_length=200)
            )

    def set_typed(self, name: str, value: object) -> None:
        """As if the user had, for the page that comes next."""
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data[name] = value

    def reading(self) -> Reading:
        return Reading(**{option: self.cleaned_data[option] for option in self.questions})

    def attempt(self, read: Callable[[], Result]) -> Result | None:
        """What `read` returns, or None with its question or its refusal on the form."""
        try:
            return read()
        except QuestionError as question:
            if question.choices:
                self.fields[question.option].widget = OpenSelect(choices=[("", ""), *question.choices.items()])
            self.set_typed(question.option, "")
            self.add_error(question.option, f"{question.cause} Answer here, and try again.")
        except InputError as error:
            self.add_error(None, f"{error} Nothing was stored.")
        return None


class UploadForm(AskingForm):
    """Its files need be chosen only once."""

    kept = forms.UUIDField(required=False, widget=forms.HiddenInput)

    def __init__(self, request: UserRequest, **kwargs: Any) -> None:
        super().__init__(request, **kwargs)
        self.uploaded: list[NamedFile] = []

    def clean(self) -> None:
        typed, own = self.cleaned_data, KeptFile.objects.filter(user=self._user)
        if typed.get("uploads"):
            if typed.get("kept"):
                # Answers belong to the files that raised the questions.
                for option in self.questions:
                    typed[option] = ""
                    self.set_typed(option, "")
            self._keep(typed["uploads"])
        elif typed.get("kept"):
            kept = own.filter(batch=typed["kept"]).order_by("pk")
            self.uploaded = [NamedFile(file.name, bytes(file.content)) for file in kept]
        if self.uploaded:
            names = ", ".join(file.name for file in self.uploaded[:5]) + ", ..." * bool(self.uploaded[5:])
            self["uploads"].help_text = format_html("In use: {}. Choose files only to replace them.", names)
        if not self.errors:
            self.uploaded = [file._replace(reading=self.reading()) for file in self.uploaded]

    def _keep(self, files: list[NamedFile]) -> None:
        self.forget()
        KeptFile.objects.filter(created_at__lt=timezone.now() - _KEPT_FOR).delete()
        batch, self.uploaded = uuid.uuid4(), files
        for file in files:
            KeptFile.objects.create(batch=batch, user=self._user, name=file.name, content=file.content)
        self.cleaned_data["kept"] = batch
        self.set_typed("kept", batch)

    def forget(self) -> None:
        if batch := self.cleaned_data.get("kept"):
            KeptFile.objects.filter(user=self._user, batch=batch).delete()

    def need_files(self) -> None:
        if not self.uploaded and "uploads" not in self.errors:
            self.add_error("uploads", "Choose at least one file.")
