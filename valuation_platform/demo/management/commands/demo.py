from valuation_platform.accounts.models import User
from valuation_platform.demo.audits import review_demo
from valuation_platform.demo.loading import demo_passwords, finish_jobs, load_demo
from valuation_platform.demo.management.commands import serve


class Command(serve.Command):
    help = "Serve the platform, with invented clients, markets and runs if the database is empty."

    def prepare(self) -> list[str]:
        if not User.objects.exists():
            self.stdout.write("Loading and valuing the demo ...")
            self.stdout.flush()
            load_demo()
            finish_jobs()
            review_demo()
        passwords = demo_passwords()
        if not passwords:
            return ["This database has its own users: sign in as one of them."]
        return [f"  {'user':10}password", *(f"  {name:10}{password}" for name, password in passwords.items())]
