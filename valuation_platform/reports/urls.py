from django.urls import path

from valuation_platform.reports import views

urlpatterns = [
    path("runs/<int:pk>/reports/", views.reports, name="reports"),
    path("reports/<int:pk>/file", views.report_file, name="report-file"),
    path("studies/<int:pk>/workbook.xlsx", views.study_workbook, name="study-workbook"),
]
