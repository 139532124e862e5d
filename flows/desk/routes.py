"""The desk's addresses. Those of pages and files are as in a report's folder."""

from collections.abc import Awaitable, Callable
from http import HTTPStatus

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles

from flows.desk import pages
from flows.desk.forms import Application, Draft, RemovalSignature, Seen, Signature
from flows.desk.guards import RESPONSE_HEADERS, Address, refusal
from flows.desk.progress import Teller, streamed
from flows.desk.work import Desk
from robot.errors import RobotError
from robot.failures import explain
from robot.numerals import brief
from robot.report.folder import copy_assets
from robot.report.pages import ASSETS, BOOK_PAGE, LINE_PAGES, WORKBOOK
from robot.store.layout import safe_name

QUEUE = "./"


def application(desk: Desk, address: Address) -> FastAPI:
    app, root = FastAPI(openapi_url=None), f"/{address.token}"
    app.include_router(_pages(desk), prefix=root)
    app.include_router(_actions(desk), prefix=root)
    copy_assets(desk.report)
    app.mount(f"{root}/{ASSETS}", StaticFiles(directory=desk.report / ASSETS))
    app.mount(f"{root}/desk", StaticFiles(packages=[("flows.desk", ASSETS)]))

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        response = refusal(request, address) or await answer(request)
        response.headers.update(RESPONSE_HEADERS)
        return response

    @app.exception_handler(RobotError)
    @app.exception_handler(OSError)
    def refused(_: Request, error: Exception) -> Response:
        return PlainTextResponse(_encoded(explain(error)), HTTPStatus.CONFLICT)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        faults = "\n".join(f"{one['loc'][-1]}: {one['msg']}" for one in error.errors())
        return PlainTextResponse(_encoded(faults), HTTPStatus.UNPROCESSABLE_ENTITY)

    return app


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # A file's name may not be Unicode.


def _pages(desk: Desk) -> APIRouter:
    router = APIRouter()

    def ready_report() -> None:
        if not desk.has_report:
            raise RobotError("The report is of another book in this store, which was run later.")
        desk.refresh_report()

    @router.get("/")
    def queue() -> Response:
        return HTMLResponse(_encoded(pages.queue(desk)))

    @router.get(f"/{BOOK_PAGE}")
    def book() -> Response:
        ready_report()
        return HTMLResponse(_encoded(pages.book(desk)))

    @router.get(f"/{WORKBOOK}")
    def workbook() -> Response:
        ready_report()
        return FileResponse(desk.report / WORKBOOK)

    @router.get(f"/{LINE_PAGES}/{{name}}.html")
    def line(name: str) -> Response:
        for revision in desk.lines():
            if safe_name(revision.line) == name:
                return HTMLResponse(_encoded(pages.line(desk, revision)))
        return PlainTextResponse("The book has no such line.", HTTPStatus.NOT_FOUND)

    return router


def _actions(desk: Desk) -> APIRouter:
    router = APIRouter()

    @router.post("/remedies")
    def remedies(seen: Seen) -> Response:
        return streamed(lambda teller: {"html": pages.remedies(*desk.remedies(seen, teller))})

    @router.post("/preview")
    def preview(draft: Draft) -> Response:
        def work(teller: Teller) -> dict[str, object]:
            found = desk.preview(draft, teller)
            mean = found.result.summary.mean
            return {"html": pages.preview(found), "mean": mean, "reserve": brief(mean)}

        return streamed(work)

    @router.post("/apply")
    def apply(wanted: Application) -> Response:
        def work(teller: Teller) -> dict[str, object]:
            after, problems = desk.apply(wanted, teller)
            # The query makes it a new address, which a browser loads afresh.
            again = f"{pages.page_of(after.line)}?revision={after.number}#flags"
            return {"next": again if after.status == "review" else QUEUE, "problems": problems}

        return streamed(work)

    @router.post("/sign-off")
    def sign_off(given: Signature) -> Response:
        return streamed(lambda teller: {"next": QUEUE, "problems": desk.sign_off(given, teller)})

    @router.post("/removal")
    def removal(given: RemovalSignature) -> Response:
        return streamed(
            lambda teller: {"next": QUEUE, "problems": desk.sign_off_removal(given, teller)}
        )

    return router
